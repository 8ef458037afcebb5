package dev.lull.bench;

import dev.lull.api.json.FieldSelector;
import dev.lull.api.json.Json;
import dev.lull.kstream.LullSerdes;
import dev.lull.kstream.LullSteps;
import dev.lull.streams.topology.BaselineProperties;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Properties;
import org.apache.kafka.common.serialization.Serde;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.StreamsBuilder;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.kstream.Consumed;
import org.apache.kafka.streams.kstream.Produced;

/**
 * A plain debounce through the library, with the settings of the Streams baselines. Its messages
 * stay JSON bytes, as in {@code lull run}, so that the figure is the library's cost and not a
 * mapper's.
 */
public final class LibraryContender {
  private static final FieldSelector ID = FieldSelector.parse("id").orElseThrow();
  private static final FieldSelector TEXT = FieldSelector.parse("message").orElseThrow();

  private LibraryContender() {}

  /** Takes {@link Job#arguments}. */
  public static void main(String[] arguments) {
    Serde<Json> serde =
        Serdes.serdeFrom(
            (topic, message) -> message.bytes(), (topic, bytes) -> Json.trusted(bytes));
    Duration silence = Duration.ofMillis(Long.parseLong(arguments[3]));
    StreamsBuilder builder = new StreamsBuilder();
    LullSteps.named("p", Serdes.String(), serde)
        .debounce(d -> d.silence(silence).id(ID::select).text(TEXT::select))
        .applyTo(builder.stream(arguments[1], Consumed.with(Serdes.String(), serde)))
        .output()
        .to(arguments[2], Produced.with(Serdes.String(), LullSerdes.batch(serde)));
    Properties settings = BaselineProperties.of(arguments[2], arguments[0], Path.of(arguments[4]));
    if (arguments[5].equals("live")) {
      // The library requests no early commit, so live traffic gets Streams' default intervals.
      settings.remove(StreamsConfig.COMMIT_INTERVAL_MS_CONFIG);
      settings.remove(StreamsConfig.POLL_MS_CONFIG);
    }
    KafkaStreams streams = new KafkaStreams(builder.build(), settings);
    streams.setStateListener(
        (state, before) ->
            System.out.println(state == KafkaStreams.State.RUNNING ? "lull ready" : state));
    streams.start();
  }
}
