package dev.lull.api.step;

import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.json.Json;
import dev.lull.api.lock.LockClaim;
import dev.lull.api.lock.LockService;
import dev.lull.api.report.StatusUpdate;
import dev.lull.api.stored.StoredFormat;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/**
 * A step's only access to the outside: the time, its state, and the places where a message can go.
 */
public interface StepContext {
  String name();

  Limits limits();

  /** What each value must fit, if this step's batches or arrays are the pipeline's output. */
  MemberSchema memberSchema();

  IdGenerator ids();

  /**
   * The partition's time. While a timer fires, this is the timer's due time, however late the
   * process is.
   */
  long now();

  /**
   * The time from which to wait for a response to Lull's own output: {@link #now}, or the wall
   * clock if that is later. In a backlog, nobody can respond to a record before it has been
   * written.
   */
  long responseWaitStart();

  /**
   * When a wait for a response ends: after {@code timeout}, not counting the outages known so far.
   */
  long responseDeadline(long start, long timeout);

  /**
   * Opens a table whose timers wait for a response. They are postponed by the time during which no
   * response could reach Kafka.
   */
  <H, I> SlotAccess<H, I> openResponseWaits(SlotSpec<H, I> table, Consumer<Slot<H, I>> onTimer);

  /** Opens a table whose slots have no timers. */
  default <H, I> SlotAccess<H, I> open(SlotSpec<H, I> table) {
    return open(table, slot -> {});
  }

  <H, I> SlotAccess<H, I> open(SlotSpec<H, I> table, Consumer<Slot<H, I>> onTimer);

  /** Opens a store on disk. {@code number} tells the step's stores apart, and must never change. */
  <V> ExpiringStore<V> openExpiring(int number, StoredFormat<V> format);

  /** Available only to a step that has a {@link StepConfig#seenIdRetention}. */
  SeenIds seenIds();

  /** Hands the message to the next step, or the output, once the current call has returned. */
  void forward(Message message);

  /** Writes to one of the step's {@link StepConfig#outputTopics}. */
  void write(String topic, Message message);

  /** Writes the message there in place of the pipeline's output, so its requests go with it. */
  void divert(String topic, Message message);

  default void aside(String reason, Message message) {
    aside(reason, message, Map.of());
  }

  /** Sets the message aside, with further fields in the aside record. */
  void aside(String reason, Message message, Map<String, Long> fields);

  void dead(Message message, InvalidRecordException error);

  /** Has the later steps set aside the key's queued records; see {@link Step#onCancel}. */
  void cancelInLaterSteps(String key, String reason);

  /**
   * Tells earlier steps that this step may hold the message for this much longer, so that they
   * extend their timeouts.
   */
  void notifyDelayed(Message message, long millis);

  /**
   * Builds the result that replaces these members. The status of their requests follows that of the
   * result from now on.
   */
  Message merged(Message cause, String id, Json value, List<HeldMessage> members);

  /** Writes a status update for the tracked request or result with this id. */
  void updateStatus(String id, StatusUpdate update);

  /**
   * Sends a lock request after a delay. The callback runs as an event of its own, like a timer.
   * Requests are not stored, so a step sends its open ones again when it starts.
   */
  void requestLock(
      LockService.Action action,
      LockClaim lock,
      long delay,
      Consumer<LockService.Response> callback);

  /** Records, for metrics, that the step has released these messages, and why. */
  void recordReleased(String reason, List<HeldMessage> messages);

  /** Logs a warning about input that lost no message. The text must not quote a message. */
  void warn(String warning);
}
