package dev.lull.testing;

import dev.lull.kstream.Batch;
import dev.lull.kstream.Lull;
import dev.lull.kstream.LullSerdes;
import dev.lull.kstream.LullSteps;
import dev.lull.kstream.Results;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Properties;
import org.apache.kafka.common.serialization.Serde;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.StreamsBuilder;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.Topology;
import org.apache.kafka.streams.kstream.Consumed;
import org.apache.kafka.streams.kstream.Grouped;
import org.apache.kafka.streams.kstream.KStream;
import org.apache.kafka.streams.kstream.Materialized;
import org.apache.kafka.streams.kstream.Produced;

/**
 * A user's application, which {@code ops/record-release} runs on a release and {@code
 * LibraryUpgradeTest} on the present code. Recorded state depends on its topology, so that must not
 * change. It may use only the public API of Lull 0.2.0, and what Streams has had since 3.9.
 *
 * <p>A message is its user, its id and its text, and then anything else, with spaces between them.
 */
public final class RecordedApplication {
  /** The chain that groups by the record's key, and does not repartition. */
  public static final String DIRECT = "direct";

  /** The chain that groups by the message's user, and repartitions because the key has changed. */
  public static final String REKEYED = "rekeyed";

  private static final Serde<String> TEXT = Serdes.String();

  private RecordedApplication() {}

  /** Takes the release's commit, the brokers, the state directory, and a file for the topology. */
  public static void main(String[] arguments) throws IOException {
    Files.writeString(Path.of(arguments[3]), topology(arguments[0]).describe().toString());
    KafkaStreams streams = streams(arguments[0], arguments[1], arguments[2]);
    Runtime.getRuntime().addShutdownHook(new Thread(streams::close));
    streams.start();
  }

  public static String id(String release) {
    return "library-" + release;
  }

  /** A chain's input. It writes this name with ".out", ".aside", ".dead" and ".transcripts". */
  public static String topic(String release, String chain) {
    return release + ".library." + chain;
  }

  public static KafkaStreams streams(String release, String servers, String stateDir) {
    Properties properties = new Properties();
    properties.put(StreamsConfig.APPLICATION_ID_CONFIG, id(release));
    properties.put(StreamsConfig.BOOTSTRAP_SERVERS_CONFIG, servers);
    properties.put(StreamsConfig.STATE_DIR_CONFIG, stateDir);
    properties.put(StreamsConfig.PROCESSING_GUARANTEE_CONFIG, StreamsConfig.EXACTLY_ONCE_V2);
    return Lull.streams(topology(release), properties);
  }

  public static Topology topology(String release) {
    StreamsBuilder builder = new StreamsBuilder();
    Consumed<String, String> consumed = Consumed.with(TEXT, TEXT);
    addChain(release, DIRECT, builder.stream(topic(release, DIRECT), consumed));
    addChain(
        release,
        REKEYED,
        builder.stream(topic(release, REKEYED), consumed)
            .selectKey((key, message) -> word(message, 0)));
    return builder.build();
  }

  private static void addChain(String release, String chain, KStream<String, String> messages) {
    String topic = topic(release, chain);
    Produced<String, String> asText = Produced.with(TEXT, TEXT);
    Results<String, String, Batch<String>> results =
        LullSteps.named(chain, TEXT, TEXT)
            .dedupe(d -> d.within(Duration.ofHours(1)).id(message -> word(message, 1)))
            .debounce(
                d ->
                    d.silence(Duration.ofMinutes(1))
                        .text(message -> word(message, 2))
                        .separator(" ")
                        .keywords("now"))
            .applyTo(messages);
    results
        .output()
        .to(topic + ".out", Produced.with(TEXT, LullSerdes.batch(LullSerdes.json(String.class))));
    results
        .aside()
        .mapValues(aside -> aside.reason() + " " + aside.value())
        .to(topic + ".aside", asText);
    results.dead().mapValues(dead -> dead.toString()).to(topic + ".dead", asText);
    // Streams names this store and its repartition topic by the number of nodes before them.
    results
        .output()
        .mapValues(Batch::fullMessage)
        .groupByKey(Grouped.with(TEXT, TEXT))
        .reduce((earlier, batch) -> earlier + " | " + batch, Materialized.with(TEXT, TEXT))
        .toStream()
        .to(topic + ".transcripts", asText);
  }

  private static String word(String message, int index) {
    return message.split(" ", -1)[index];
  }
}
