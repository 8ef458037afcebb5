package dev.lull.engine;

import com.fasterxml.jackson.databind.node.TextNode;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.fault.SafeText;
import dev.lull.api.json.JsonScalars;
import dev.lull.api.step.Header;
import dev.lull.api.step.Limits;
import dev.lull.api.step.Message;
import dev.lull.api.step.RawRecord;
import dev.lull.api.step.RecordOrigin;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/**
 * A record of the dead-letter topic: the original record, and where it failed.
 *
 * @param resultId set if the record is a step's result and not an input record
 * @param step the address of the step that rejected it
 */
public record DeadLetter(
    RawRecord record, RecordOrigin origin, @Nullable String resultId, String step) {
  public static final String ERROR = "lull-error";
  public static final String PIPELINE = "lull-pipeline";
  public static final String STEP = "lull-step";
  public static final String PARTITION = "lull-partition";
  public static final String TRUNCATED = "lull-truncated";
  public static final String CODE = "lull-error-code";
  private static final String TOPIC = "lull-topic";
  private static final String OFFSET = "lull-offset";
  private static final String RESULT = "lull-result";

  /** The most that these headers and Kafka's framing add to a record. */
  public static final int OVERHEAD = 4096;

  static DeadLetter of(Message message, String step) {
    if (message.lineage() instanceof Message.Input input) {
      byte[] value = input.value() == null ? message.value().bytes() : input.value();
      return new DeadLetter(
          new RawRecord(input.key(), value, message.headers()), message.origin(), null, step);
    }
    String id = ((Message.Result) message.lineage()).id();
    RawRecord record = RawRecord.of(message.key(), message.value().bytes(), message.headers(), id);
    return new DeadLetter(
        record.withCopied(message.headers(), Header.REQUEST, Header.TURN),
        message.origin(),
        id,
        step);
  }

  /**
   * Parses a record of the redrive topic. One without the dead-letter headers is treated as plain
   * input.
   */
  public static DeadLetter read(RawRecord dead, RecordOrigin place) {
    List<Header> all = dead.headers();
    int added = all.stream().map(Header::name).toList().lastIndexOf(ERROR);
    if (added < 0) {
      return new DeadLetter(dead, place, null, NamedStep.INPUT);
    }
    List<Header> ours = all.subList(added, all.size());
    RecordOrigin origin =
        new RecordOrigin(
            Objects.requireNonNullElse(Header.find(ours, TOPIC), place.topic()),
            (int) number(ours, PARTITION, Integer.MAX_VALUE).orElse(place.partition()),
            number(ours, OFFSET, Long.MAX_VALUE).orElse(place.offset()),
            place.timestamp());
    // The ingress id has been seen, and would mark the record as a duplicate.
    RawRecord record =
        new RawRecord(
            dead.key(),
            dead.value(),
            all.subList(0, added).stream()
                .filter(header -> !header.name().equals(Header.INGRESS))
                .toList());
    return new DeadLetter(
        record,
        origin,
        Header.find(ours, RESULT),
        Objects.requireNonNullElse(Header.find(ours, STEP), NamedStep.INPUT));
  }

  public static OptionalLong number(List<Header> headers, String name, long max) {
    return JsonScalars.wholeNumber(TextNode.valueOf(Header.find(headers, name)), 0, max);
  }

  /** The record for the dead topic, cut short only if the topic could not take it otherwise. */
  public RawRecord write(
      InvalidRecordException error, String owner, Limits limits, long maxMessageBytes) {
    boolean fits = record.size() + OVERHEAD <= maxMessageBytes;
    RawRecord kept = fits ? record : truncate(limits, maxMessageBytes - OVERHEAD);
    List<Header> headers = new ArrayList<>(kept.headers());
    headers.add(Header.of(ERROR, error.description()));
    headers.add(Header.of(CODE, error.code().wireName()));
    headers.add(Header.of(PIPELINE, owner));
    headers.add(Header.of(STEP, SafeText.oneLine(step, 100)));
    headers.add(Header.of(TOPIC, SafeText.oneLine(origin.topic(), 249)));
    headers.add(Header.of(PARTITION, Integer.toString(origin.partition())));
    headers.add(Header.of(OFFSET, Long.toString(origin.offset())));
    if (resultId != null) {
      headers.add(Header.of(RESULT, resultId));
    }
    if (!fits) {
      headers.add(Header.of(TRUNCATED, Long.toString(record.size())));
    }
    return new RawRecord(kept.key(), kept.value(), headers);
  }

  private RawRecord truncate(Limits limits, long room) {
    RawRecord bare =
        new RawRecord(
            prefix(record.key(), limits.key()),
            null,
            record.headerBytes() <= limits.headers() ? record.headers() : List.of());
    return new RawRecord(bare.key(), prefix(record.value(), room - bare.size()), bare.headers());
  }

  private static byte @Nullable [] prefix(byte @Nullable [] bytes, long max) {
    return bytes == null || bytes.length <= max ? bytes : Arrays.copyOf(bytes, (int) max);
  }
}
