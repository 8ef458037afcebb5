package dev.lull.app.instance;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.lull.app.config.Configuration;
import dev.lull.connector.ConnectorConfig;
import dev.lull.engine.Pipeline;
import dev.lull.engine.StartAt;
import dev.lull.infra.kafka.AuthorizationErrors;
import dev.lull.infra.kafka.TopicCatalog;
import dev.lull.infra.kafka.TopicScanner;
import dev.lull.infra.kafka.TopicSpec;
import dev.lull.infra.service.SharedResources;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import java.util.stream.Collectors;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.ListConsumerGroupOffsetsOptions;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.IsolationLevel;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.UnknownMemberIdException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Applies {@code startAt}, and logs how much old input is about to be read. It runs before any
 * pipeline or worker starts, so nothing that they write is skipped.
 *
 * <p>A group without offsets has not always never run: Kafka deletes the offsets of a group that
 * was empty for a week. So each first start at {@code latest} is also noted in a compacted topic.
 */
final class StartOffsets {
  private static final Logger LOG = LoggerFactory.getLogger(StartOffsets.class);
  private static final int TIMEOUT_MILLIS = 15_000;

  /** A pipeline or a worker. */
  private record Reader(String label, String group, List<String> inputs, StartAt startAt) {}

  private final SharedResources resources;
  private final Admin admin;

  private StartOffsets(SharedResources resources) {
    this.resources = resources;
    this.admin = resources.admin();
  }

  static void provision(Configuration file, TopicCatalog topics) throws InterruptedException {
    if (readers(file).stream().anyMatch(reader -> reader.startAt == StartAt.LATEST)) {
      topics.provision(
          List.of(
              TopicSpec.table(
                  topic(file.application()), "a start after a long stop may skip unread input")));
    }
  }

  static void apply(Configuration file, SharedResources resources) throws InterruptedException {
    provision(file, resources.topics());
    StartOffsets offsets = new StartOffsets(resources);
    for (Reader reader : readers(file)) {
      try {
        offsets.apply(reader);
      } catch (ExecutionException e) {
        if (reader.startAt == StartAt.LATEST) {
          throw AuthorizationErrors.explain("cannot apply startAt to the " + reader.label, e);
        }
        LOG.debug("The backlog of the {} is unknown", reader.label, e);
      }
    }
  }

  private static String topic(String application) {
    return application + "-starts";
  }

  private static List<Reader> readers(Configuration file) {
    List<Reader> readers = new ArrayList<>();
    for (Pipeline each : file.pipelines()) {
      readers.add(
          new Reader("pipeline " + each.name(), each.id(), each.inputTopics(), each.startAt()));
    }
    for (ConnectorConfig each : file.connectors()) {
      each.deadLetterTopic()
          .ifPresent(
              dead ->
                  readers.add(
                      new Reader(
                          each.kind() + " " + each.name(),
                          dead.owner(),
                          each.reads(),
                          each.startAt())));
    }
    return readers;
  }

  private void apply(Reader reader) throws InterruptedException, ExecutionException {
    Map<TopicPartition, OffsetAndMetadata> committed =
        admin
            .listConsumerGroupOffsets(
                reader.group, new ListConsumerGroupOffsetsOptions().timeoutMs(TIMEOUT_MILLIS))
            .partitionsToOffsetAndMetadata()
            .get();
    List<TopicPartition> unread = new ArrayList<>();
    for (String input : reader.inputs) {
      unread.addAll(TopicScanner.partitions(input, resources.topics().partitions(input).orElse(0)));
    }
    unread.removeIf(partition -> committed.get(partition) != null);
    Map<TopicPartition, Long> ends = offsets(unread, OffsetSpec.latest());
    long backlog = sum(ends) - sum(offsets(unread, OffsetSpec.earliest()));

    boolean isNoted = reader.startAt == StartAt.LATEST && isNoted(reader);
    boolean skips = reader.startAt == StartAt.LATEST && !isNoted && committed.isEmpty();
    if (skips && !commit(reader, ends)) {
      return;
    }
    if (reader.startAt == StartAt.LATEST && !isNoted) {
      note(reader);
    }
    if (backlog > 0) {
      LOG.info(
          "The {} {} a backlog of about {} record(s) in {}{}",
          reader.label,
          skips ? "skips" : "begins with",
          backlog,
          unread.stream().map(TopicPartition::topic).distinct().collect(Collectors.joining(", ")),
          skips ? ", because this is its first start and it has startAt: latest" : "");
    }
  }

  /** Returns false if another instance has started first, whose offsets then stand. */
  private boolean commit(Reader reader, Map<TopicPartition, Long> ends)
      throws InterruptedException, ExecutionException {
    Map<TopicPartition, OffsetAndMetadata> offsets = new HashMap<>();
    ends.forEach((partition, end) -> offsets.put(partition, new OffsetAndMetadata(end)));
    try {
      if (!offsets.isEmpty()) {
        admin.alterConsumerGroupOffsets(reader.group, offsets).all().get();
      }
      return true;
    } catch (ExecutionException e) {
      if (e.getCause() instanceof UnknownMemberIdException) {
        return false;
      }
      throw e;
    }
  }

  private boolean isNoted(Reader reader) {
    try (var consumer = resources.cluster().consumer(Map.of())) {
      return TopicScanner.latestByKey(consumer, topic(resources.application()), value -> true)
          .containsKey(reader.group);
    }
  }

  /** Only the key counts. The value is empty. */
  private void note(Reader reader) throws InterruptedException, ExecutionException {
    try (var producer = resources.cluster().producer(Map.of())) {
      producer
          .send(
              new ProducerRecord<>(
                  topic(resources.application()), 0, reader.group.getBytes(UTF_8), new byte[0]))
          .get();
    }
  }

  private Map<TopicPartition, Long> offsets(List<TopicPartition> partitions, OffsetSpec which)
      throws InterruptedException, ExecutionException {
    return resources
        .topics()
        .offsets(
            partitions, which, IsolationLevel.READ_COMMITTED, Duration.ofMillis(TIMEOUT_MILLIS));
  }

  private static long sum(Map<TopicPartition, Long> offsets) {
    return offsets.values().stream().mapToLong(Long::longValue).sum();
  }
}
