package dev.lull.kstream;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.testing.BrokerTestBase;
import dev.lull.testing.TestInput;
import dev.lull.testing.TestOutput;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Properties;
import java.util.UUID;
import java.util.function.Function;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.streams.CloseOptions;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.StreamsBuilder;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.Topology;
import org.apache.kafka.streams.kstream.Consumed;
import org.apache.kafka.streams.kstream.KStream;
import org.apache.kafka.streams.kstream.Produced;
import org.apache.kafka.streams.kstream.Repartitioned;
import org.junit.jupiter.api.Test;

class LibraryBrokerTest extends BrokerTestBase {
  private static final Consumed<String, String> CONSUMED =
      Consumed.with(Serdes.String(), Serdes.String());
  private static final int KEYS = 4;
  private static final int BURSTS = 50;

  private final StreamsBuilder builder = new StreamsBuilder();

  private Properties properties() {
    Properties properties = new Properties();
    properties.put(StreamsConfig.APPLICATION_ID_CONFIG, kafka.name);
    properties.put(StreamsConfig.BOOTSTRAP_SERVERS_CONFIG, kafka.cluster.servers());
    properties.put(
        StreamsConfig.STATE_DIR_CONFIG, folder.resolve(UUID.randomUUID().toString()).toString());
    properties.put(StreamsConfig.PROCESSING_GUARANTEE_CONFIG, StreamsConfig.EXACTLY_ONCE_V2);
    properties.put("heartbeat.interval.ms", 200);
    return properties;
  }

  private void debounce(String name, KStream<String, String> messages, Duration silence)
      throws InterruptedException {
    kafka.create("@." + name, 1);
    LullSteps.named(name, Serdes.String(), Serdes.String())
        .debounce(d -> d.silence(silence).text(text -> text).separator(" "))
        .applyTo(messages)
        .output()
        .mapValues(Batch::fullMessage)
        .to(kafka.name + "." + name, Produced.with(Serdes.String(), Serdes.String()));
  }

  private static TestInput text(long time, String key, String text) {
    return TestInput.bytes(time, key, text.getBytes(UTF_8));
  }

  /**
   * Each topic ends in records that a filter drops, and small polls make the backlog come in many
   * pieces.
   */
  @Test
  void aBacklogIsCutAsLiveTrafficBehindTheUsersOperators() throws Exception {
    List<TestInput> backlog = new ArrayList<>();
    List<String> expected = new ArrayList<>();
    long start = System.currentTimeMillis() - 3_600_000;
    for (int burst = 0; burst < BURSTS; burst++) {
      for (int part = 0; part < 3; part++) {
        for (int key = 0; key < KEYS; key++) {
          backlog.add(
              text(
                  start + burst * 10_000L + part * 500L,
                  "k" + key,
                  part == 2 ? "drop" : key + ":" + burst + ":" + part));
        }
      }
      for (int key = 0; key < KEYS; key++) {
        expected.add(key + ":" + burst + ":0 " + key + ":" + burst + ":1");
      }
    }
    kafka.create("@.placed", 2);
    kafka.create("@.scattered", 2);
    kafka.create("@.single", 1);
    kafka.send("@.placed", backlog, record -> null);
    kafka.send("@.scattered", backlog, record -> (int) ((record.time() - start) / 500 % 2));
    kafka.send("@.single", backlog, record -> null);
    Function<String, KStream<String, String>> kept =
        topic ->
            builder.stream(kafka.name + topic, CONSUMED)
                .filter((key, text) -> !text.equals("drop"));
    debounce("filtered", kept.apply(".placed"), ofSeconds(1));
    debounce(
        "rekeyed",
        kept.apply(".scattered").selectKey((key, text) -> text.substring(0, 1)),
        ofSeconds(1));
    debounce(
        "moved",
        kept.apply(".single")
            .repartition(
                Repartitioned.with(Serdes.String(), Serdes.String()).withNumberOfPartitions(2)),
        ofSeconds(1));
    Properties properties = properties();
    properties.put(StreamsConfig.NUM_STREAM_THREADS_CONFIG, 2);
    properties.put("max.poll.records", 20);
    closeLater(new KafkaStreams(builder.build(), properties)).start();

    for (String name : List.of("filtered", "rekeyed", "moved")) {
      assertThat(kafka.read("@." + name, expected.size()))
          .as(name)
          .extracting(TestOutput::value)
          .containsExactlyInAnyOrderElementsOf(expected);
    }
  }

  @Test
  void anOpenWindowMovesToAnotherInstance() throws Exception {
    kafka.create("@.in", 1);
    kafka.send("@.in", text(0, "ada", "first"));
    kafka.create("@.out", 1);
    LullSteps.named("chat", Serdes.String(), Serdes.String())
        .dedupe(d -> d.within(Duration.ofHours(1)))
        .debounce(d -> d.silence(Duration.ofHours(1)).text(text -> text).keywords("last"))
        .applyTo(builder.stream(kafka.name + ".in", CONSUMED))
        .output()
        .mapValues(Batch::fullMessage)
        .to(kafka.name + ".out", Produced.with(Serdes.String(), Serdes.String()));
    Topology topology = builder.build();
    KafkaStreams first = closeLater(Lull.streams(topology, properties()));
    first.start();
    kafka.awaitProcessedBy(kafka.name, "@.in", 1);
    first.close(
        CloseOptions.groupMembershipOperation(CloseOptions.GroupMembershipOperation.LEAVE_GROUP));

    kafka.send("@.in", text(0, "ada", "first"), text(0, "ada", "last"));
    closeLater(Lull.streams(topology, properties())).start();
    assertThat(kafka.read("@.out", 1)).extracting(TestOutput::value).containsExactly("first\nlast");
  }
}
