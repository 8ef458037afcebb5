package dev.lull.connector.worker;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.json.Json;
import dev.lull.api.step.Header;
import dev.lull.api.step.Limits;
import dev.lull.api.step.Signal;
import dev.lull.connector.worker.handler.TurnListener;
import dev.lull.infra.service.SharedResources;
import dev.lull.kafka.KafkaRecords;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.IntPredicate;
import org.apache.kafka.clients.consumer.ConsumerRecord;

/**
 * Tells a handler's {@link TurnListener} when turns start and end. Every copy of Lull hears of each
 * end, and only one of each start. Nothing is committed, and reading starts at the end of each
 * topic.
 */
final class TurnWatcher {
  private static final int MAX_ID_LENGTH = 200;

  private final String worker;
  private final SharedResources resources;
  private final TurnListener listener;
  private final List<TopicFollower> followers = new ArrayList<>();

  /** {@code isOwn} says whether this copy takes the batches of a partition. */
  TurnWatcher(
      WorkerConfig config, SharedResources resources, TurnListener listener, IntPredicate isOwn) {
    this.worker = config.name();
    this.resources = resources;
    this.listener = listener;
    TurnListener.Topics topics = listener.topics();
    follow(
        topics.batches(),
        record -> {
          if (isOwn.test(record.partition())) {
            onBatch(record);
          }
        });
    topics.signals().forEach(topic -> follow(topic, this::onSignal));
    topics.interrupts().forEach(topic -> follow(topic, this::onEnd));
    config.from.forEach(topic -> follow(topic, this::onEnd));
  }

  void close() {
    followers.forEach(TopicFollower::close);
  }

  private void follow(String topic, Consumer<ConsumerRecord<byte[], byte[]>> onRecord) {
    followers.add(
        new TopicFollower(worker, topic, 0, resources, records -> records.forEach(onRecord)));
  }

  private void onBatch(ConsumerRecord<byte[], byte[]> record) {
    JsonNode batch = valueOf(record);
    batchIdOf(batch)
        .ifPresent(
            id ->
                listener.onStart(
                    record.key() == null ? id : new String(record.key(), UTF_8),
                    id,
                    batch,
                    record.timestamp()));
  }

  private void onSignal(ConsumerRecord<byte[], byte[]> record) {
    if (Signal.DONE
        .wireName()
        .equals(Header.find(KafkaRecords.toRaw(record).headers(), Header.SIGNAL))) {
      onEnd(record);
    }
  }

  private void onEnd(ConsumerRecord<byte[], byte[]> record) {
    batchIdOf(valueOf(record)).ifPresent(listener::onEnd);
  }

  private static Optional<String> batchIdOf(JsonNode value) {
    return Optional.ofNullable(value.path("batchId").textValue())
        .filter(id -> id.length() <= MAX_ID_LENGTH);
  }

  /** A record that is not JSON is left to the consumers of its topic, which report it. */
  private static JsonNode valueOf(ConsumerRecord<byte[], byte[]> record) {
    try {
      return record.value() == null
          ? MissingNode.getInstance()
          : Json.parse(record.value(), Limits.MAX_RESULT_DEPTH).tree();
    } catch (InvalidRecordException notJson) {
      return MissingNode.getInstance();
    }
  }
}
