package dev.lull.connector.upload;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.lull.api.fault.FatalException;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.fault.SafeText;
import dev.lull.api.json.Json;
import dev.lull.api.step.Limits;
import dev.lull.infra.kafka.RecordPublisher;
import dev.lull.infra.service.Service;
import dev.lull.infra.service.ServiceThreads;
import dev.lull.infra.service.SharedResources;
import io.micrometer.core.instrument.Counter;
import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.apache.kafka.clients.consumer.CloseOptions;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.WakeupException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Consumes an upload's control topic and runs the requested jobs one at a time. A command's offset
 * is committed once its job has ended. Each instance has its own consumer group, because each has
 * its own local folders.
 */
final class UploadCommandConsumer implements Service {
  private static final Logger LOG = LoggerFactory.getLogger(UploadCommandConsumer.class);
  private static final int MAX_QUEUED_COMMANDS = 100_000;
  private static final int MAX_COMMAND_BYTES = 1024;
  private static final Duration STOP_TIMEOUT = Duration.ofSeconds(20);

  /** Offsets are committed again periodically, because Kafka expires them after a week. */
  private static final long RECOMMIT_MILLIS = TimeUnit.HOURS.toMillis(1);

  /** {@code offsetsToCommit} covers the commands that are finished when this job ends. */
  private record RunningJob(
      UploadJob job, Thread thread, Map<TopicPartition, OffsetAndMetadata> offsetsToCommit) {}

  private final UploadConfig config;
  private final SharedResources resources;
  private final List<TopicPartition> partitions;
  private final KafkaConsumer<byte[], byte[]> consumer;
  private final RecordPublisher publisher;
  private final Map<TopicPartition, OffsetAndMetadata> consumedOffsets = new HashMap<>();

  /** The commands that the next job will carry out. */
  private final Set<String> queuedCommands = new HashSet<>();

  private final Thread thread;
  private Map<TopicPartition, OffsetAndMetadata> committed = Map.of();
  private long committedAt;
  private @Nullable RunningJob running;
  private volatile boolean isListening;

  UploadCommandConsumer(
      UploadConfig config, SharedResources resources, List<TopicPartition> partitions) {
    this.config = config;
    this.resources = resources;
    this.partitions = partitions;
    String group =
        resources.application()
            + ".upload."
            + config.name()
            + "."
            + resources.instanceDirectory().instanceId();
    this.consumer =
        resources
            .cluster()
            .consumer(
                Map.of(
                    ConsumerConfig.GROUP_ID_CONFIG,
                    group,
                    ConsumerConfig.FETCH_MAX_WAIT_MS_CONFIG,
                    500));
    this.publisher = resources.retryingPublisher("upload " + config.name());
    this.thread = resources.startThread("upload " + config.name(), this::listen);
  }

  @Override
  public Optional<String> blockedReason() {
    return isListening ? Optional.empty() : Optional.of("it is not reading its control topic yet");
  }

  @Override
  public void close() {
    consumer.wakeup();
    ServiceThreads.join(thread, STOP_TIMEOUT.plusSeconds(2));
    publisher.close();
  }

  private void listen() {
    try {
      consumer.assign(partitions);
      consumedOffsets.putAll(consumer.committed(Set.copyOf(partitions)));
      // On the first start, begin at the end: earlier commands were not meant for this instance.
      consumer
          .endOffsets(partitions)
          .forEach(
              (partition, end) ->
                  consumedOffsets.putIfAbsent(partition, new OffsetAndMetadata(end)));
      consumedOffsets.forEach(consumer::seek);
      consumer.commitSync(consumedOffsets);
      isListening = true;
      while (true) {
        consumer.poll(Duration.ofMillis(running == null ? 250 : 10)).forEach(this::handleCommand);
        advance();
      }
    } catch (WakeupException closed) {
      if (running != null) {
        running.job.stop();
        ServiceThreads.join(running.thread, STOP_TIMEOUT);
      }
      consumer.close(CloseOptions.timeout(Duration.ofSeconds(1)));
    }
  }

  private void handleCommand(ConsumerRecord<byte[], byte[]> record) {
    consumedOffsets.put(
        new TopicPartition(record.topic(), record.partition()),
        new OffsetAndMetadata(record.offset() + 1));
    String command = parseCommand(record.value());
    if (command.equals("false")) {
      queuedCommands.clear();
      if (running != null) {
        running.job.stop();
        running = new RunningJob(running.job, running.thread, Map.copyOf(consumedOffsets));
      }
    } else if (command.isEmpty()) {
      publishError(
          "The record at offset "
              + record.offset()
              + " of "
              + record.topic()
              + " is not true, false or a timestamp");
    } else if (queuedCommands.size() >= MAX_QUEUED_COMMANDS) {
      publishError(
          "The command "
              + SafeText.quote(command)
              + " is dropped, since "
              + MAX_QUEUED_COMMANDS
              + " are in line");
    } else {
      queuedCommands.add(command);
    }
  }

  /**
   * Returns the command in a record value, or an empty string if there is none. Text that is not
   * JSON is taken as a timestamp.
   */
  private static String parseCommand(byte @Nullable [] value) {
    if (value == null || value.length > MAX_COMMAND_BYTES) {
      return "";
    }
    try {
      JsonNode json = Json.parse(value, Limits.DEFAULT.nesting()).tree();
      JsonNode command = json.isObject() ? json.path("payload") : json;
      return command.isNull() ? "" : command.asText();
    } catch (InvalidRecordException notJson) {
      return new String(value, UTF_8).strip();
    }
  }

  private void advance() {
    if (running != null && !running.thread.isAlive()) {
      commit(running.offsetsToCommit);
      running = null;
    }
    if (running == null && queuedCommands.isEmpty()) {
      commit(consumedOffsets);
    } else if (running == null) {
      Set<String> timestamps =
          queuedCommands.contains("true") ? Set.of() : Set.copyOf(queuedCommands);
      queuedCommands.clear();
      UploadJob job = new UploadJob(config.options, this::publishResult);
      running =
          new RunningJob(
              job,
              resources.startThread("upload " + config.name(), () -> run(job, timestamps)),
              Map.copyOf(consumedOffsets));
    }
  }

  private void commit(Map<TopicPartition, OffsetAndMetadata> offsets) {
    if (!offsets.equals(committed) || System.currentTimeMillis() - committedAt > RECOMMIT_MILLIS) {
      committedAt = System.currentTimeMillis();
      committed = Map.copyOf(offsets);
      // A failed commit is ignored, because at worst a job runs again.
      consumer.commitAsync(committed, (done, error) -> {});
    }
  }

  private void run(UploadJob job, Set<String> timestamps) {
    try {
      job.run(timestamps);
      job.reasonsLeftAlone().forEach(line -> LOG.info("The upload {}: {}", config.name(), line));
    } catch (FatalException e) {
      publishError(String.valueOf(e.getMessage()));
    }
  }

  private void publishError(String message) {
    LOG.warn("The upload {}: {}", config.name(), message);
    resources.failWith("upload " + config.name(), publishResult(UploadResult.problem(message)));
  }

  private CompletableFuture<Void> publishResult(UploadResult result) {
    Counter.builder("lull.upload.images")
        .description("Images that were stored, or left alone")
        .tags("upload", config.name(), "outcome", result.uri() == null ? "left" : "stored")
        .register(resources.meters())
        .increment();
    return publisher.send(List.of(result.toRecord(config.topic)));
  }
}
