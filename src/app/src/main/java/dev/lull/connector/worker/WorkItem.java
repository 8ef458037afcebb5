package dev.lull.connector.worker;

import static java.util.Objects.requireNonNullElse;

import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.fault.SafeText;
import dev.lull.api.json.Json;
import dev.lull.api.json.JsonScalars;
import dev.lull.api.json.Utf8;
import dev.lull.api.step.FieldHasher;
import dev.lull.api.step.Header;
import dev.lull.api.step.Limits;
import dev.lull.api.step.RawRecord;
import dev.lull.api.step.RecordOrigin;
import dev.lull.connector.worker.handler.HandlerCall;
import dev.lull.engine.DeadLetter;
import dev.lull.kafka.KafkaRecords;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.Future;
import java.util.concurrent.ThreadLocalRandom;
import java.util.regex.Pattern;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.jspecify.annotations.Nullable;

/**
 * One record being processed by a worker. {@link WorkerConsumer} creates it, and from then on only
 * the dispatch thread uses it.
 */
final class WorkItem {
  enum Stage {
    /** Queued behind another record with the same key. */
    QUEUED,
    /** First in its key's queue, and waiting for a free call slot, its lock or a retry. */
    WAITING,
    CALLING,
    /** Waiting for Kafka to acknowledge its outcome. */
    WRITING,
    GONE
  }

  /** The calls of one of the worker's handlers for this record. */
  static final class Attempts {
    int calls;

    /** The failed calls that count toward {@code retry.attempts}. */
    int spent;

    int lastEndpoint = -1;
  }

  /**
   * The value of {@code lull-turn} on a batch of release 0.1, whose turn has the batch's own id.
   */
  private static final String TURN_WITHOUT_ID = "held";

  private static final int MAX_TURN_ERROR_LENGTH = 500;
  private static final Pattern HEADER_SAFE_ID = Pattern.compile("[!-~]{1,200}");

  static final Comparator<WorkItem> BY_PRIORITY =
      Comparator.<WorkItem>comparingInt(item -> item.priority)
          .thenComparingLong(item -> item.sequence);

  final OffsetTracker offsetTracker;
  final long offset;

  /** Where the worker read the record. For a redriven one, that is the redrive topic. */
  final RecordOrigin origin;

  final int priority;
  final long sequence;

  /** When the worker read the record, by {@link System#nanoTime}. */
  final long readAt;

  /** The wall time after which no call may start, or {@link Long#MAX_VALUE}. */
  final long expiresAt;

  /** The original record and its origin, for the dead-letter topic. */
  final DeadLetter deadLetter;

  final String id;
  final @Nullable String key;

  /** The record's headers, or none if they exceed the size limit. */
  final List<Header> headers;

  final boolean isInTurn;

  /** The id that signals and interrupts name: that of the record's turn, or else its own. */
  final String batchId;

  /** Why an earlier worker of the turn failed. */
  final @Nullable String turnError;

  final String tenant;

  /** JSON null if there is a {@link #parseError}. */
  final Json value;

  final @Nullable InvalidRecordException parseError;

  final Attempts attempts = new Attempts();
  final Attempts fallbackAttempts = new Attempts();
  Stage stage = Stage.QUEUED;

  /** Whether it has left its queue once, after which a higher priority cannot overtake it. */
  boolean hasBegun;

  boolean isInterrupted;

  /** Whether the first handler has failed it for good. */
  boolean needsFallback;

  /** The timer or call that the item is waiting for. */
  @Nullable Future<?> pending;

  /** The timer for {@link #expiresAt}. */
  @Nullable Future<?> expiry;

  /** The calls of both handlers. */
  int calls;

  long firstCallAt;

  /** The first of those calls and the latest ones, for the {@link CallReport}. */
  private final List<CallReport.Attempt> history = new ArrayList<>(0);

  WorkItem(
      WorkerConfig config,
      OffsetTracker offsetTracker,
      ConsumerRecord<byte[], byte[]> record,
      int priority,
      long sequence,
      long readAt) {
    this.readAt = readAt;
    this.expiresAt =
        config.maxAge == 0 || record.timestamp() < 0
            ? Long.MAX_VALUE
            : Math.min(record.timestamp(), Long.MAX_VALUE - config.maxAge) + config.maxAge;
    this.offsetTracker = offsetTracker;
    this.offset = record.offset();
    this.priority = priority;
    this.sequence = sequence;
    this.origin =
        new RecordOrigin(record.topic(), record.partition(), record.offset(), record.timestamp());
    DeadLetter arrival =
        priority == config.from.size()
            ? DeadLetter.read(KafkaRecords.toRaw(record), origin)
            : new DeadLetter(KafkaRecords.toRaw(record), origin, null, "");
    RawRecord raw = arrival.record();
    this.id = idOf(arrival);
    this.deadLetter = new DeadLetter(raw, arrival.origin(), id, config.name());
    String text = null;
    Json json = Json.NULL;
    InvalidRecordException error = null;
    try {
      text = raw.key() == null ? null : JsonScalars.id(Utf8.decode(raw.key(), "key"));
      config.limits.checkKey("the record's key", requireNonNullElse(text, ""));
      json = valueOf(raw, config.limits);
    } catch (InvalidRecordException e) {
      error = e;
    }
    this.key = text == null || text.length() > config.limits.key() ? null : text;
    this.value = json;
    this.parseError = error;
    this.tenant = config.fair == null ? FairConfig.NO_TENANT : config.fair.tenantOf(json);
    this.headers = raw.headerBytes() > config.limits.headers() ? List.of() : raw.headers();
    String turn = Header.find(headers, Header.TURN);
    this.isInTurn = turn != null;
    this.batchId = turn == null || turn.isEmpty() || turn.equals(TURN_WITHOUT_ID) ? id : turn;
    String earlierError = isInTurn ? Header.find(headers, Header.TURN_ERROR) : null;
    this.turnError =
        earlierError == null ? null : SafeText.oneLine(earlierError, MAX_TURN_ERROR_LENGTH);
    this.isInterrupted = WorkerOutput.INTERRUPTED.equals(turnError);
  }

  /** Whether the item's outcome is known without a call, or without a further one. */
  boolean needsNoCall() {
    return isInterrupted
        || turnError != null
        || parseError != null
        || System.currentTimeMillis() > expiresAt;
  }

  HandlerCall nextCall(boolean isFallback) {
    long now = System.currentTimeMillis();
    firstCallAt = calls == 0 ? now : firstCallAt;
    if (history.size() == CallReport.MAX_ATTEMPTS) {
      history.remove(1);
    }
    history.add(new CallReport.Attempt(calls + 1, now, 0, null, isFallback));
    return new HandlerCall(
        id,
        key,
        value,
        deadLetter.record().headers(),
        ++calls,
        ThreadLocalRandom.current().nextLong());
  }

  /** Notes how the call in flight has ended. */
  void endCall(String outcome, long millis) {
    CallReport.Attempt last = history.remove(history.size() - 1);
    history.add(
        new CallReport.Attempt(last.number(), last.at(), millis, outcome, last.isFallback()));
  }

  Header report(String worker, String outcome) {
    return new CallReport(worker, CallReport.placeOf(origin), id, outcome, history).toHeader();
  }

  long bytes() {
    return deadLetter.record().size();
  }

  void cancelPending() {
    if (pending != null) {
      pending.cancel(false);
      pending = null;
    }
  }

  /**
   * Returns the idempotency key: the record's {@code lull-id}, or else a hash that is the same for
   * every redelivery.
   */
  static String idOf(DeadLetter arrival) {
    RawRecord record = arrival.record();
    String givenId =
        arrival.resultId() != null ? arrival.resultId() : Header.find(record.headers(), Header.ID);
    if (givenId != null) {
      return HEADER_SAFE_ID.matcher(givenId).matches()
          ? givenId
          : new FieldHasher().add(givenId).finishAsText();
    }
    RecordOrigin origin = arrival.origin();
    FieldHasher digest = new FieldHasher().add(origin.topic());
    String ingress = Header.find(record.headers(), Header.INGRESS);
    return (ingress != null
            ? digest.add(ingress).add(requireNonNullElse(record.key(), new byte[0]))
            : digest.add(origin.partition()).add(origin.offset()).add(origin.timestamp()))
        .finishAsText();
  }

  private static Json valueOf(RawRecord record, Limits limits) throws InvalidRecordException {
    limits.checkHeaders(record.headerBytes());
    if (record.value() == null) {
      throw new InvalidRecordException(InvalidRecordException.Code.NULL_VALUE, "the value is null");
    }
    limits.checkSize("the value", record.value().length);
    return Json.parse(record.value(), Limits.MAX_RESULT_DEPTH);
  }
}
