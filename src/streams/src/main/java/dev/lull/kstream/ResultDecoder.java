package dev.lull.kstream;

import static java.util.Objects.requireNonNull;

import dev.lull.api.json.Json;
import dev.lull.api.report.StatusUpdate;
import dev.lull.api.step.Header;
import dev.lull.api.step.Limits;
import dev.lull.api.step.RawRecord;
import dev.lull.api.step.RecordOrigin;
import dev.lull.engine.DeadLetter;
import dev.lull.engine.NamedStep;
import dev.lull.kafka.KafkaRecords;
import dev.lull.streams.task.RoutingKey;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Supplier;
import org.apache.kafka.streams.processor.api.Processor;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;
import org.jspecify.annotations.Nullable;

/**
 * Turns the records that the engine writes into the user's types, and forwards each to its stream.
 *
 * <p>It is a node of its own, so that an exception of a serde reaches Streams' handler here. If the
 * handler skips the result, the engine goes on as if it had been written.
 */
final class ResultDecoder<K> implements Processor<RoutingKey, byte[], K, Object> {
  private static final String INPUT_TAG = "0";
  private static final String SUPERSEDED = "superseded";

  /** The reasons for which a step sets aside its own result, which is in no envelope. */
  private static final Set<String> OWN_RESULT_REASONS = Set.of("timeout", "rejected");

  private final KeyCodec<K> keys;
  private final SerdeTopics topics;
  private final StreamUsage usage;
  private final ChainMetrics metrics;
  private final ProcessorContext<K, Object> context;
  private final Map<ResultStream, String> nodes = new EnumMap<>(ResultStream.class);
  private final ValueDecoder<?> output;
  private final Map<String, TaskStream<K, ?>> scatters = new HashMap<>();
  private final String chain;

  /** What opens an envelope, by its tag. */
  private final Map<String, ValueDecoder<?>> envelopes = new HashMap<>();

  /** The types that enter and leave each step, by its address and by its name. */
  private final Map<String, Stage<?>> entering = new HashMap<>();

  private final Map<String, Stage<?>> leaving = new HashMap<>();

  ResultDecoder(StepPlan<K, ?> plan, StreamUsage usage, ProcessorContext<K, Object> context) {
    this.usage = usage;
    this.metrics = new ChainMetrics(context, plan.name());
    this.keys = plan.keys();
    this.topics = new SerdeTopics(context.applicationId(), plan.name());
    this.context = context;
    for (ResultStream stream : ResultStream.values()) {
      nodes.put(stream, stream.nodeIn(plan.name()));
    }
    this.chain = plan.name();
    plan.tasks().forEach(scatter -> scatters.put(scatter.topic(), scatter));
    Stage<?> last = plan.input();
    boolean endsInEnvelope = true;
    envelopes.put(INPUT_TAG, last::open);
    for (StepPlan.Planned<?> each : plan.steps()) {
      envelopes.put(each.from().tag(), each.from()::open);
      entering.put(each.step().address(), each.from());
      if (each.step().config().keepsState()) {
        leaving.put(each.step().name(), each.to());
      }
      last = each.to();
      endsInEnvelope = each.from().number() == last.number();
    }
    entering.put(NamedStep.OUTPUT, last);
    plan.results()
        .forEach(
            input -> envelopes.put(input.envelope().tag(), new Stage<>(0, input.codec())::open));
    this.output = endsInEnvelope ? last::open : last.decoder();
  }

  @Override
  public void process(Record<RoutingKey, byte[]> record) {
    String topic = record.key().topic();
    if (ResultStream.DEAD.topic.equals(topic)) {
      forwardDead(record);
      return;
    }
    Json value = Json.trusted(record.value());
    if (ResultStream.OUTPUT.topic.equals(topic)) {
      send(ResultStream.OUTPUT, "", record, () -> output.read(value, topics));
    } else if (ResultStream.ASIDE.topic.equals(topic)) {
      forwardAside(record, value);
    } else if (ResultStream.REPLIES.topic.equals(topic)) {
      send(ResultStream.REPLIES, "", record, () -> RecordReader.reply(value));
    } else if (ResultStream.INTERRUPTS.topic.equals(topic)) {
      send(ResultStream.INTERRUPTS, "", record, () -> RecordReader.interrupt(value));
    } else if (scatters.containsKey(topic)) {
      TaskStream<K, ?> scatter = scatters.get(topic);
      forward(scatter.nodeIn(chain), record, scatter.read(value, topics));
    } else if (!StatusUpdate.topic(context.applicationId()).equals(topic)) {
      // A forget signal also writes to the requests topic, which only a gateway reads.
      throw new IllegalStateException("a chain of steps has no stream for the topic " + topic);
    }
  }

  @Override
  public void close() {
    metrics.close();
  }

  private void forwardDead(Record<RoutingKey, byte[]> record) {
    List<Header> headers = KafkaRecords.headers(record.headers());
    String code = requireNonNull(Header.find(headers, DeadLetter.CODE));
    boolean isWhole = Header.find(headers, DeadLetter.TRUNCATED) == null;
    Json json = isWhole && record.value() != null ? Json.trusted(record.value()) : Json.NULL;
    // The key of a truncated record is cut at the limit, and no serde could read it then.
    byte[] key = record.key().key();
    boolean hasKey = isWhole || (key != null && key.length < Limits.DEFAULT.key());
    send(
        ResultStream.DEAD,
        code,
        hasKey ? record : record.withKey(new RoutingKey(null, null, 0)),
        () -> dead(code, headers, json));
  }

  private Dead<Object> dead(String code, List<Header> headers, Json json) {
    DeadLetter letter =
        DeadLetter.read(new RawRecord(null, null, headers), new RecordOrigin("", 0, 0, 0));
    Object value = json.isNull() ? null : decode(json, entering.get(letter.step()));
    boolean isMessage = isMessage(json);
    RecordOrigin origin = letter.origin();
    return new Dead<>(
        code,
        requireNonNull(Header.find(headers, DeadLetter.ERROR)),
        letter.step(),
        ChainContext.topicOf(origin.topic()),
        origin.partition(),
        origin.offset(),
        isMessage ? value : null,
        isMessage ? null : value);
  }

  private void forwardAside(Record<RoutingKey, byte[]> record, Json json) {
    Json value = JsonField.VALUE.find(json);
    String reason = JsonField.REASON.text(json);
    Stage<?> result =
        OWN_RESULT_REASONS.contains(reason) ? leaving.get(JsonField.STEP.text(json)) : null;

    send(
        value == null || isMessage(value) ? ResultStream.ASIDE : ResultStream.OTHER_ASIDE,
        reason,
        record,
        () ->
            RecordReader.aside(
                json, held -> Objects.requireNonNullElseGet(decode(held, result), held::toString)));
  }

  /**
   * Reads an envelope by its tag, and anything else as a value of {@code bare}. A value of a step
   * that the chain no longer has is given as its JSON text.
   */
  private @Nullable Object decode(Json json, @Nullable Stage<?> bare) {
    String tag = tagOf(json);
    if (InputEncoder.SIGNAL_TAG.equals(tag)) {
      return JsonField.REPLY.findText(json);
    }
    ValueDecoder<?> decoder =
        tag != null ? envelopes.get(tag) : bare != null ? bare.decoder() : null;
    return decoder == null ? json.toString() : decoder.read(json, topics);
  }

  static boolean isMessage(Json json) {
    return INPUT_TAG.equals(tagOf(json));
  }

  /** A join's result is its request's envelope with more fields, so that tag does not count. */
  private static @Nullable String tagOf(Json json) {
    return JsonField.JOIN.find(json) == null ? JsonField.TAG.findText(json) : null;
  }

  private void send(
      ResultStream stream, String reason, Record<RoutingKey, byte[]> record, Supplier<?> value) {
    if (!usage.isUsed(stream)) {
      // To replace a message is what its step is for, so nothing is lost.
      if (!reason.equals(SUPERSEDED)) {
        usage.drop(stream, reason);
        metrics.dropped(stream);
      }
      return;
    }
    forward(requireNonNull(nodes.get(stream)), record, value.get());
  }

  private void forward(String node, Record<RoutingKey, byte[]> record, Object value) {
    context.forward(
        new Record<K, Object>(
            keys.read(record.key().key(), topics), value, record.timestamp(), record.headers()),
        node);
  }
}
