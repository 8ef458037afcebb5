package dev.lull.engine;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.fault.InvalidRecordException.Code;
import dev.lull.api.json.FieldSelector;
import dev.lull.api.json.Json;
import dev.lull.api.json.Utf8;
import dev.lull.api.step.Header;
import dev.lull.api.step.HeldMessage;
import dev.lull.api.step.Limits;
import dev.lull.api.step.Message;
import dev.lull.api.step.RawRecord;
import dev.lull.api.step.RecordOrigin;
import dev.lull.api.step.Signal;
import dev.lull.engine.InputEvent.Kind;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Deserializes and validates input records, and sends invalid ones to the dead-letter topic.
 * Stateless.
 */
public final class InputDecoder {

  private final PipelineRuntime runtime;
  private final Pipeline pipeline;
  private final Limits limits;
  private final OutputWriter output;
  private final String redriveTopic;
  private final Map<String, String> joinByTopic = new HashMap<>();

  public InputDecoder(PipelineRuntime runtime, RecordSink sink) {
    this.runtime = runtime;
    this.pipeline = runtime.pipeline();
    this.limits = pipeline.limits();
    this.output = new OutputWriter(runtime, sink);
    this.redriveTopic = pipeline.redriveTopic();
    pipeline
        .steps()
        .forEach(
            step ->
                step.config()
                    .resultsTopic()
                    .ifPresent(topic -> joinByTopic.put(topic, step.address())));
  }

  /**
   * Whether {@link #decode} can run without waiting for a schema; see {@link
   * ValueReader#isReadyFor}.
   */
  public boolean isReadyFor(RawRecord record, RecordOrigin origin) {
    DeadLetter arrival = unwrap(record, origin);
    return !usesFormat(arrival) || runtime.reader().isReadyFor(arrival.record());
  }

  /** The decoded event, or null if the record went to the dead-letter topic. */
  public @Nullable InputEvent decode(RawRecord record, RecordOrigin origin, long time) {
    String inspection =
        origin.topic().equals(redriveTopic)
                && Header.find(record.headers(), DeadLetter.ERROR) == null
            ? Header.find(record.headers(), Header.INSPECT)
            : null;
    if (inspection != null && record.key() != null) {
      Message question =
          new Message(
              new String(record.key(), UTF_8),
              OpenSlotsQuery.valueOf(record.value()),
              List.of(),
              origin,
              new Message.Result(inspection));
      return new InputEvent(Kind.INSPECTION, inspection, new HeldMessage(question, time));
    }
    DeadLetter arrival = unwrap(record, origin);
    String signal = Header.find(arrival.record().headers(), Header.SIGNAL);
    runtime.listener().received(signal != null);
    try {
      Message message = read(arrival, signal);
      HeldMessage held = new HeldMessage(message, time);
      if (signal != null) {
        return new InputEvent(Kind.SIGNAL, signal, held);
      }
      String join = arrival.resultId() == null ? joinByTopic.get(arrival.origin().topic()) : null;
      return join != null
          ? new InputEvent(Kind.RESULT, join, held)
          : new InputEvent(Kind.MESSAGE, arrival.step(), held);
    } catch (InvalidRecordException error) {
      output.dead(arrival, error, time);
      return null;
    }
  }

  /** Sends a record to the dead-letter topic without decoding it. */
  public void reject(
      RawRecord record, RecordOrigin origin, long time, InvalidRecordException error) {
    output.dead(unwrap(record, origin), error, time);
  }

  /**
   * The record with its origin. For a redriven record, that is the origin in its dead-letter
   * headers.
   */
  private DeadLetter unwrap(RawRecord record, RecordOrigin origin) {
    return origin.topic().equals(redriveTopic)
        ? DeadLetter.read(record, origin)
        : new DeadLetter(record, origin, null, NamedStep.INPUT);
  }

  /** The settings {@code key} and {@code format} are for the messages of {@code from} alone. */
  private boolean usesFormat(DeadLetter arrival) {
    return arrival.resultId() == null
        && !joinByTopic.containsKey(arrival.origin().topic())
        && Header.find(arrival.record().headers(), Header.SIGNAL) == null;
  }

  private Message read(DeadLetter arrival, @Nullable String signal) throws InvalidRecordException {
    RawRecord record = arrival.record();
    limits.checkHeaders(record.headerBytes());
    if (signal != null) {
      Signal.fromWireName(signal);
    }
    boolean usesFormat = usesFormat(arrival);
    Json value = value(arrival, usesFormat, signal != null);
    String key = key(record, usesFormat, value);
    String resultId = arrival.resultId();
    Message.Lineage lineage =
        resultId != null
            ? new Message.Result(resultId)
            : new Message.Input(
                record.key(), Arrays.equals(record.value(), value.bytes()) ? null : record.value());
    return new Message(key, value, record.headers(), arrival.origin(), lineage);
  }

  private Json value(DeadLetter arrival, boolean usesFormat, boolean isSignal)
      throws InvalidRecordException {
    byte[] bytes = arrival.record().value();
    if (isSignal && (bytes == null || bytes.length == 0)) {
      return Json.NULL;
    }
    if (bytes == null) {
      throw new InvalidRecordException(Code.NULL_VALUE, "the value is null");
    }
    limits.checkSize("the value", bytes.length);
    boolean isResult = arrival.resultId() != null;
    Json value =
        usesFormat
            ? runtime.reader().read(bytes, arrival.record().headers())
            : Json.parse(bytes, isResult ? Limits.MAX_RESULT_DEPTH : limits.nesting());
    limits.checkSize("the value as JSON", value.size());
    if (!isSignal && !isResult && value.isNull()) {
      throw new InvalidRecordException(Code.NULL_VALUE, "the value is null");
    }
    return value;
  }

  private String key(RawRecord record, boolean usesFormat, Json value)
      throws InvalidRecordException {
    byte[] own = record.key();
    FieldSelector selector = usesFormat ? pipeline.key() : null;
    if (own != null && own.length > limits.key()) {
      throw new InvalidRecordException(
          Code.INVALID_KEY,
          "the record's key is longer than " + limits.key() + " bytes (limits.key)");
    }
    String selected = selector == null ? null : selector.select(value);
    if (selector != null) {
      runtime.keyPath().lookedUp(selector, selected != null);
    }
    if (selected != null) {
      limits.checkKey("the key at '" + selector + "'", selected);
      return selected;
    }
    String text =
        own == null
            ? ""
            : usesFormat
                ? runtime.reader().readKey(own, record.headers())
                : Utf8.decode(own, "key");
    if (text.isEmpty()) {
      throw new InvalidRecordException(
          Code.NO_KEY,
          "the record has no key"
              + (selector == null ? "" : ", and its value has none at '" + selector + "'"));
    }
    limits.checkKey("the record's key", text);
    return text;
  }
}
