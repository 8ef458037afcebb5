package dev.lull.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.fault.FatalException;
import dev.lull.api.json.Json;
import dev.lull.api.step.Header;
import dev.lull.api.step.RawRecord;
import dev.lull.app.client.RecordingSender;
import dev.lull.app.client.TopicTail;
import dev.lull.app.lines.LineReader;
import dev.lull.app.lines.RecordLine;
import dev.lull.app.replay.RecordingPlayer;
import dev.lull.engine.DeadLetter;
import dev.lull.engine.Pipeline;
import dev.lull.engine.PipelineListener;
import dev.lull.infra.kafka.KafkaCluster;
import dev.lull.infra.kafka.TopicScanner;
import dev.lull.kafka.KafkaRecords;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.OptionalLong;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.TopicPartition;

/** Sends one pipeline's sample in real time, and prints the input and output records. */
final class PipelineDemo {
  private static final Duration TIMEOUT = Duration.ofSeconds(60);

  /**
   * Output fields that are not printed. They are long, and differ between runs only in ids and
   * times.
   */
  private static final List<String> HIDDEN_FIELDS =
      List.of(
          "batchId",
          "key",
          "pipeline",
          "step",
          "at",
          "firstAt",
          "lastAt",
          "flushedAt",
          "messages",
          "performance");

  private final Pipeline pipeline;
  private final Terminal terminal;
  private long startedAt;

  PipelineDemo(Pipeline pipeline, Terminal terminal) {
    this.pipeline = pipeline;
    this.terminal = terminal;
  }

  static InputStream resource(String name) {
    return requireNonNull(PipelineDemo.class.getResourceAsStream("/demo/" + name), name);
  }

  void play(KafkaCluster cluster) throws IOException, InterruptedException {
    terminal.print("\n");
    try (InputStream caption = resource(pipeline.name() + ".txt")) {
      caption.transferTo(terminal.out());
    }
    int awaited = countResults();
    List<TopicPartition> outputs =
        pipeline.outputTopics().stream()
            .flatMap(
                topic ->
                    TopicScanner.partitions(topic, pipeline.partitions().orElseThrow()).stream())
            .toList();
    try (LineReader lines = sample();
        Admin admin = cluster.connect();
        RecordingSender sender = new RecordingSender(cluster, admin, 1, Set.of());
        TopicTail tail = new TopicTail(cluster, outputs, false)) {
      startedAt = System.nanoTime();
      for (RecordLine line = lines.next(); line != null || awaited > 0; ) {
        if (line != null && line.time().orElseThrow() <= elapsed()) {
          String topic = Objects.requireNonNullElse(line.topic(), pipeline.from().get(0));
          sender.send(
              topic,
              new RecordLine(line.number(), OptionalLong.empty(), topic, line.record(), true));
          sender.flush();
          show("in ", topic, line.record());
          line = lines.next();
          continue;
        }
        for (ConsumerRecord<byte[], byte[]> record : tail.poll()) {
          show("out", record.topic(), KafkaRecords.toRaw(record));
          awaited--;
        }
        if (elapsed() > TIMEOUT.toMillis()) {
          throw FatalException.failed(
              "the demo expected " + awaited + " more record(s) from " + pipeline.name());
        }
      }
    }
  }

  /** Replays the sample in memory, to find how many output records to wait for. */
  private int countResults() throws IOException, InterruptedException {
    AtomicInteger count = new AtomicInteger();
    RecordingPlayer player = new RecordingPlayer(pipeline);
    player.add(pipeline, PipelineListener.NONE, (topic, time, record) -> count.incrementAndGet());
    try (LineReader lines = sample()) {
      player.play(lines, () -> {});
    }
    return count.get();
  }

  private LineReader sample() throws IOException {
    return new LineReader(pipeline.name(), resource(pipeline.name() + ".jsonl"));
  }

  private void show(String direction, String topic, RawRecord record) throws IOException {
    String error = Header.find(record.headers(), DeadLetter.ERROR);
    Object value =
        error != null
            ? error
            : Json.of(
                ((ObjectNode) Json.trusted(requireNonNull(record.value())).tree())
                    .remove(HIDDEN_FIELDS));
    String key = record.key() == null ? "-" : new String(record.key(), UTF_8);
    terminal.print(
        String.format(
            Locale.ROOT,
            "%5.1fs %s %-17s %-6s %s\n",
            elapsed() / 1000.0,
            direction,
            topic,
            key,
            value));
  }

  private long elapsed() {
    return TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - startedAt);
  }
}
