package dev.lull.kstream;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.json.Json;
import dev.lull.api.json.JsonWriter;
import dev.lull.api.step.ChatStepConfig;
import dev.lull.api.step.Header;
import dev.lull.api.step.RawRecord;
import dev.lull.api.step.RecordOrigin;
import dev.lull.engine.InputDecoder;
import dev.lull.engine.PipelineRuntime;
import dev.lull.kafka.KafkaRecords;
import dev.lull.streams.task.RoutingKey;
import java.util.List;
import java.util.TreeMap;
import org.apache.kafka.common.header.Headers;
import org.apache.kafka.streams.processor.api.Processor;
import org.apache.kafka.streams.processor.api.Record;
import org.jspecify.annotations.Nullable;

/** Turns a chain's typed inputs into the records that its first processor reads. */
final class InputEncoder<K, V> implements Processor<K, Object, RoutingKey, byte[]> {
  /** The tag of a signal's value, unless it is an edit. */
  static final String SIGNAL_TAG = "signal";

  private final StepPlan<K, V> plan;
  private final SerdeTopics topics;
  private final Envelope<V> messages;
  private final ChainContext context;
  private final InputDecoder rejections;
  private final Processor<RoutingKey, byte[], RoutingKey, byte[]> next;

  InputEncoder(
      StepPlan<K, V> plan,
      SerdeTopics topics,
      PipelineRuntime runtime,
      ChainContext context,
      Processor<RoutingKey, byte[], RoutingKey, byte[]> next) {
    this.plan = plan;
    this.topics = topics;
    this.messages = plan.envelopeOf(plan.input());
    this.context = context;
    this.next = next;
    this.rejections =
        new InputDecoder(
            runtime,
            (topic, time, dead) ->
                context.forward(
                    KafkaRecords.streamsRecord(
                        new RoutingKey(dead.key(), topic, 0), dead.value(), time, dead.headers())));
  }

  @Override
  @SuppressWarnings("unchecked") // an input that is neither a signal nor a result is a message
  public void process(Record<K, Object> record) {
    Object input = record.value();
    Headers headers = usersHeaders(record.headers());
    if (input instanceof ResultInput.Result<?> result) {
      sendResult(record, headers, result);
    } else if (input instanceof Signal<?> signal) {
      headers.add(Header.SIGNAL, signal.name.getBytes(UTF_8));
      if (signal.edited != null) {
        sendValue(record, headers, (V) signal.edited, plan.values(), messages, null);
      } else {
        context.startInput(null, record.timestamp());
        send(record, headers, valueOf(signal));
      }
    } else {
      sendValue(record, headers, (V) input, plan.values(), messages, null);
    }
  }

  private <T> void sendResult(
      Record<K, Object> record, Headers headers, ResultInput.Result<T> result) {
    Envelope<T> envelope = result.input().envelope();
    sendValue(record, headers, result.value(), result.input().codec(), envelope, envelope.tag());
  }

  private <T> void sendValue(
      Record<K, Object> record,
      Headers headers,
      @Nullable T value,
      SerdeCodec<T> codec,
      Envelope<T> envelope,
      @Nullable String ownTopic) {
    RecordOrigin origin = context.startInput(ownTopic, record.timestamp());
    if (value == null) {
      send(record, headers, null);
      return;
    }
    Json json = codec.write(value, topics);
    try {
      send(record, headers, envelope.wrap(value, json, topics).bytes());
    } catch (InvalidRecordException error) {
      RawRecord raw =
          new RawRecord(
              plan.keys().write(record.key(), topics),
              envelope.wrapAlone(json).bytes(),
              KafkaRecords.headers(headers));
      rejections.reject(
          raw,
          origin,
          Math.min(record.timestamp(), context.streams().currentSystemTimeMs()),
          error);
    }
  }

  private void send(Record<K, Object> record, Headers headers, byte @Nullable [] value) {
    context.process(
        next,
        new Record<>(
            new RoutingKey(plan.keys().write(record.key(), topics), null, 0),
            value,
            record.timestamp(),
            headers));
  }

  private byte[] valueOf(Signal<?> signal) {
    JsonWriter out = Envelope.start(SIGNAL_TAG, 256);
    new TreeMap<>(signal.fields).forEach((name, text) -> out.name(name).text(text));
    String id = signal.deletedId;
    if (id != null) {
      // Each debounce looks for the id where its messages have theirs.
      plan.steps()
          .forEach(
              each ->
                  ChatStepConfig.of(each.step().config())
                      .ifPresent(chat -> out.name(chat.messageId().toString()).text(id)));
    }
    return out.endObject().finish().bytes();
  }

  /**
   * Drops Lull's own headers. They describe the record that was consumed, and the user's operators
   * may have made anything of it.
   */
  private static Headers usersHeaders(Headers all) {
    Headers kept = KafkaRecords.headers(List.of());
    for (org.apache.kafka.common.header.Header header : all) {
      if (!header.key().startsWith("lull-")) {
        kept.add(header);
      }
    }
    return kept;
  }
}
