package dev.lull.bench;

import dev.lull.streams.topology.BaselineProperties;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Properties;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.KeyValue;
import org.apache.kafka.streams.StreamsBuilder;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.kstream.Consumed;
import org.apache.kafka.streams.kstream.Grouped;
import org.apache.kafka.streams.kstream.Materialized;
import org.apache.kafka.streams.kstream.Produced;
import org.apache.kafka.streams.kstream.SessionWindows;
import org.apache.kafka.streams.kstream.Suppressed;
import org.apache.kafka.streams.processor.api.ContextualFixedKeyProcessor;
import org.apache.kafka.streams.processor.api.FixedKeyRecord;

/**
 * The two Kafka Streams baselines, with Lull's own settings: exactly-once and the same producer.
 */
public final class StreamsBaselines {
  private StreamsBaselines() {}

  /** Takes {@link Job#arguments}, and then "ceiling" or "sessions". */
  public static void main(String[] arguments) {
    StreamsBuilder builder = new StreamsBuilder();
    List<String> inputs = List.of(arguments[1].split(","));
    Properties settings = BaselineProperties.of(arguments[2], arguments[0], Path.of(arguments[4]));
    if (arguments[6].equals("ceiling")) {
      builder.stream(inputs, Consumed.with(Serdes.ByteArray(), Serdes.ByteArray()))
          .mapValues(StreamsBaselines::rewrite)
          .to(arguments[2], Produced.with(Serdes.ByteArray(), Serdes.ByteArray()));
    } else {
      sessions(builder, inputs, arguments[2], Long.parseLong(arguments[3]));
      settings.put(StreamsConfig.STATESTORE_CACHE_MAX_BYTES_CONFIG, 64L << 20);
    }
    KafkaStreams streams = new KafkaStreams(builder.build(), settings);
    streams.setStateListener(
        (state, before) ->
            System.out.println(state == KafkaStreams.State.RUNNING ? "lull ready" : state));
    streams.start();
  }

  private static byte[] rewrite(byte[] value) {
    try {
      return BatchRecord.JSON.writeValueAsBytes(BatchRecord.JSON.readTree(value));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** The aggregate holds one message per line, so that adding a message needs no parsing. */
  private static void sessions(
      StreamsBuilder builder, List<String> inputs, String output, long silence) {
    builder.stream(inputs, Consumed.with(Serdes.String(), Serdes.String()))
        .<String>processValues(
            () ->
                new ContextualFixedKeyProcessor<>() {
                  @Override
                  public void process(FixedKeyRecord<String, String> record) {
                    context()
                        .forward(
                            record.withValue(
                                BatchRecord.withTimestamp(record.timestamp(), record.value())));
                  }
                })
        .groupByKey(Grouped.with(Serdes.String(), Serdes.String()))
        .windowedBy(SessionWindows.ofInactivityGapWithNoGrace(Duration.ofMillis(silence)))
        .reduce(
            (earlier, later) -> earlier + "\n" + later,
            Materialized.with(Serdes.String(), Serdes.String()))
        .suppress(Suppressed.untilWindowCloses(Suppressed.BufferConfig.unbounded()))
        .toStream()
        .filter((window, lines) -> lines != null)
        .map(
            (window, lines) ->
                KeyValue.pair(
                    window.key(), BatchRecord.of(window.key(), lines.lines().toList(), silence)))
        .to(output, Produced.with(Serdes.String(), Serdes.ByteArray()));
  }
}
