package dev.lull.kstream;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Properties;
import java.util.Set;
import org.apache.kafka.common.serialization.Serde;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.streams.StreamsBuilder;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.TopologyTestDriver;
import org.apache.kafka.streams.kstream.Consumed;
import org.apache.kafka.streams.kstream.KStream;

/** Runs a topology under the test driver, and collects what leaves its chains. */
final class ChainDriver implements AutoCloseable {
  /** A value whose bytes are neither JSON nor text. */
  record Note(int number, String text) {
    String id() {
      return "m" + number;
    }
  }

  static final Serde<Note> NOTES =
      Serdes.serdeFrom(
          (topic, note) -> {
            if (note == null) {
              return null;
            }
            byte[] text = note.text.getBytes(UTF_8);
            return ByteBuffer.allocate(5 + text.length)
                .put((byte) 0xff)
                .putInt(note.number)
                .put(text)
                .array();
          },
          (topic, bytes) ->
              bytes == null
                  ? null
                  : new Note(
                      ByteBuffer.wrap(bytes).getInt(1),
                      new String(bytes, 5, bytes.length - 5, UTF_8)));

  /** What has left one chain. */
  static final class Collected<K, V, R> {
    final List<K> keys = new ArrayList<>();
    final List<R> output = new ArrayList<>();
    final List<Aside<V>> aside = new ArrayList<>();
    final List<Aside<Object>> otherAside = new ArrayList<>();
    final List<Dead<V>> dead = new ArrayList<>();
    final List<Reply> replies = new ArrayList<>();
    final List<Interrupt> interrupts = new ArrayList<>();

    Collected(Results<K, V, R> results) {
      results
          .output()
          .peek((key, value) -> keys.add(key))
          .foreach((key, value) -> output.add(value));
      results.aside().foreach((key, value) -> aside.add(value));
      results.otherAside().foreach((key, value) -> otherAside.add(value));
      results.dead().foreach((key, value) -> dead.add(value));
      results.replies().foreach((key, value) -> replies.add(value));
      results.interrupts().foreach((key, value) -> interrupts.add(value));
    }
  }

  final StreamsBuilder builder = new StreamsBuilder();
  final Properties properties = new Properties();
  private final Path folder;
  private TopologyTestDriver driver;
  private Instant now = Instant.ofEpochSecond(1000);

  ChainDriver(Path folder) {
    this.folder = folder;
  }

  static LullSteps<String, Note, Note> chain() {
    return LullSteps.named("chat", Serdes.String(), NOTES);
  }

  KStream<String, Note> stream(String topic) {
    return builder.stream(topic, Consumed.with(Serdes.String(), NOTES));
  }

  void send(String topic, String key, int number, String text) {
    send(topic, key, new Note(number, text));
  }

  void send(String topic, String key, Note note) {
    if (driver == null) {
      properties.put(StreamsConfig.APPLICATION_ID_CONFIG, "app");
      properties.put(StreamsConfig.STATE_DIR_CONFIG, folder.toString());
      driver = new TopologyTestDriver(builder.build(), properties, now);
    }
    driver
        .createInputTopic(topic, Serdes.String().serializer(), NOTES.serializer())
        .pipeInput(key, note, now);
  }

  void advance(long millis) {
    now = now.plusMillis(millis);
    driver.advanceWallClockTime(Duration.ofMillis(millis));
  }

  /** The value of the one metric of Lull's that has this name and tag. */
  double metric(String name, String tag, String value) {
    List<Double> found =
        driver.metrics().values().stream()
            .filter(
                metric ->
                    metric.metricName().group().equals("stream-lull-metrics")
                        && metric.metricName().name().equals(name)
                        && value.equals(metric.metricName().tags().get(tag)))
            .map(metric -> (Double) metric.metricValue())
            .toList();
    assertThat(found).as(name).hasSize(1);
    return found.get(0);
  }

  Set<String> stores() {
    return driver.getAllStateStores().keySet();
  }

  @Override
  public void close() {
    if (driver != null) {
      driver.close();
    }
  }
}
