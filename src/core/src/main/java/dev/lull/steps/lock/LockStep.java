package dev.lull.steps.lock;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.json.Json;
import dev.lull.api.json.JsonScalars;
import dev.lull.api.json.JsonWriter;
import dev.lull.api.lock.LockClaim;
import dev.lull.api.lock.LockService;
import dev.lull.api.lock.LockService.Action;
import dev.lull.api.lock.LockService.Response;
import dev.lull.api.lock.LockSettings;
import dev.lull.api.step.Header;
import dev.lull.api.step.HeldMessage;
import dev.lull.api.step.Message;
import dev.lull.api.step.Signal;
import dev.lull.api.step.Slot;
import dev.lull.api.step.SlotAccess;
import dev.lull.api.step.SlotSpec;
import dev.lull.api.step.SlotSpec.Nothing;
import dev.lull.api.step.Step;
import dev.lull.api.step.StepContext;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The {@code lock} step: queues the records of each lock, and requests the lock for the first.
 *
 * <p>The next request always follows from the stored state, and requests are idempotent. So one
 * that a crash cuts off is simply sent again.
 */
final class LockStep implements Step {
  /** The length of {@code ,"lock":{"key":"","token":""}}, which is added to each value. */
  private static final int ADDED_BYTES = 29;

  private final LockSettings settings;
  private final StepContext context;
  private final SlotAccess<Nothing, HeldMessage> queues;
  private final HeldLocks heldLocks;

  /** The locks that are being taken or released right now. */
  private final Set<String> pendingRequests = new HashSet<>();

  LockStep(LockSettings settings, StepContext context) {
    this.settings = settings;
    this.context = context;
    this.queues =
        context.openResponseWaits(
            SlotSpec.ofMessages(0, Nothing.FORMAT).visibleAs("queue"), this::onMaxWait);
    this.heldLocks = new HeldLocks(context, name -> sendNextRequest(name, 0));
    queues.keys().forEach(name -> sendNextRequest(name, 0));
    heldLocks.names().forEach(name -> sendNextRequest(name, 0));
  }

  @Override
  public void onMessage(Message message) throws InvalidRecordException {
    String name = settings.key.fill(message.key(), message.value());
    String value = settings.valueOf(message.value());
    check(message, name, value);
    Slot<HeldLock, Nothing> hold = heldLocks.named(name);
    if (hold != null && !hold.head().isReleasing()) {
      boolean isDuplicate = value != null && value.equals(hold.head().value());
      if (isDuplicate || !settings.waitsWhenHeld) {
        context.aside(isDuplicate ? "duplicate" : "locked", message);
        return;
      }
    }
    Slot<Nothing, HeldMessage> queue = queues.find(name);
    if (queue == null) {
      queue = queues.create(name, Nothing.NOTHING);
    } else {
      context.limits().checkWaiting("records waiting for a lock", queue.size());
    }
    // In a backlog the clock would run past maxWait before Redis could answer.
    queue.add(new HeldMessage(message, context.responseWaitStart()));
    context.notifyDelayed(
        message, settings.maxWait > 0 ? settings.maxWait : TimeUnit.DAYS.toMillis(1));
    if (queue.size() == 1) {
      resetTimer(queue);
    }
    sendNextRequest(name, 0);
  }

  @Override
  public Signal.Outcome onSignal(Signal signal, Message message) {
    if (signal == Signal.DONE || signal == Signal.KEEPALIVE) {
      for (Slot<HeldLock, Nothing> hold : heldLocks.ofRecordKey(message.key())) {
        // Under turns a worker's signal names the turn, and its lull-id names the record.
        String token = hold.head().token();
        if (!Signal.refersTo(message, token)
            && !token.equals(Header.find(message.headers(), Header.ID))) {
          continue;
        }
        if (signal == Signal.DONE) {
          release(hold);
        } else {
          hold.setTimer(context.responseWaitStart() + settings.ttl);
          context.requestLock(Action.RENEW, lockOf(hold), 0, response -> {});
        }
      }
    }
    return Signal.Outcome.SEEN;
  }

  @Override
  public void onCancel(String key, String reason) {
    for (String name : locksThatMayQueue(key)) {
      setAsideQueued(name, message -> message.key().equals(key) ? reason : null);
    }
  }

  /** A lock whose name depends on a record's value could be any, so then all are searched. */
  private List<String> locksThatMayQueue(String key) {
    try {
      return List.of(settings.key.fill(key, Json.NULL));
    } catch (InvalidRecordException nameNeedsTheValue) {
      return queues.keys();
    }
  }

  @Override
  public void onDropped(String key, String id) {
    heldLocks.ofRecordKey(key).stream()
        .filter(hold -> hold.head().token().equals(id))
        .forEach(this::release);
  }

  private void check(Message message, String name, @Nullable String value)
      throws InvalidRecordException {
    context.limits().checkKey("the lock's name", name);
    context.limits().checkKey("the lock's value", requireNonNullElse(value, ""));
    if (!message.value().tree().isObject()) {
      throw new InvalidRecordException(
          InvalidRecordException.Code.INVALID_FIELD,
          "expected an object to add 'lock' to, found "
              + JsonScalars.describe(message.value().tree()));
    }
    int added =
        ADDED_BYTES + JsonWriter.sizeOf(name) + JsonWriter.sizeOf(context.ids().of(message));
    context.limits().checkSize("the message with its lock", (long) message.value().size() + added);
  }

  private void release(Slot<HeldLock, Nothing> hold) {
    hold.setHead(hold.head().releasing());
    sendNextRequest(hold.key(), 0);
  }

  /**
   * Sends the release or the acquisition that is due for this lock, unless a request for it is in
   * flight.
   */
  private void sendNextRequest(String name, long delay) {
    Slot<HeldLock, Nothing> hold = heldLocks.named(name);
    Slot<Nothing, HeldMessage> queue = queues.find(name);
    if (hold != null && hold.head().isReleasing() && pendingRequests.add(name)) {
      context.requestLock(
          Action.RELEASE, lockOf(hold), delay, response -> onReleased(name, response));
    } else if (hold == null && queue != null && pendingRequests.add(name)) {
      HeldMessage first = queue.first();
      Message message = first.message();
      LockClaim lock =
          new LockClaim(
              name, context.ids().of(message), settings.valueOf(message.value()), settings.ttl);
      context.requestLock(Action.TAKE, lock, delay, response -> onTaken(lock, first, response));
    }
  }

  private void onReleased(String name, Response response) {
    pendingRequests.remove(name);
    Slot<HeldLock, Nothing> hold = heldLocks.named(name);
    boolean isUnknown = response.outcome() == LockService.Outcome.UNKNOWN;
    // Under onError: pass, the records behind it must not wait for Redis. The TTL frees it.
    if (hold != null && (!isUnknown || settings.passesOnError)) {
      heldLocks.remove(hold);
    }
    sendNextRequest(name, isUnknown ? LockSettings.backoffAfter(settings.ttl) : 0);
  }

  private void onTaken(LockClaim lock, HeldMessage requester, Response response) {
    String name = lock.key();
    pendingRequests.remove(name);
    Slot<Nothing, HeldMessage> queue = queues.find(name);
    boolean stillWaits =
        queue != null && context.ids().of(queue.first().message()).equals(lock.token());
    long delay = 0;
    if (response.outcome() == LockService.Outcome.GRANTED) {
      HeldLock hold =
          new HeldLock(requester.message().key(), lock.token(), lock.value(), !stillWaits);
      heldLocks.add(name, hold, context.responseWaitStart() + settings.ttl);
      if (queue != null && stillWaits) {
        forwardFirst(queue, lock);
        setAsideNonWaiting(name, lock.value());
      }
    } else if (response.outcome() == LockService.Outcome.UNKNOWN
        && settings.passesOnError
        && queue != null) {
      // Redis may have granted the lock although no response came.
      context.requestLock(Action.ABANDON, lock, LockSettings.backoffAfter(settings.ttl), any -> {});
      forwardFirst(queue, null);
    } else {
      if (response.outcome() == LockService.Outcome.REFUSED) {
        setAsideNonWaiting(name, response.holder());
      }
      delay = LockSettings.backoffAfter(context.responseWaitStart() - requester.at());
    }
    sendNextRequest(name, delay);
  }

  private void forwardFirst(Slot<Nothing, HeldMessage> queue, @Nullable LockClaim lock) {
    HeldMessage first = queue.first();
    queue.remove(0);
    resetTimer(queue);
    context.recordReleased(lock == null ? "unlocked" : "taken", List.of(first));
    Message message = first.message();
    context.notifyDelayed(message, 0);
    if (lock == null) {
      context.forward(message);
      return;
    }
    ObjectNode value = Json.object().setAll((ObjectNode) message.value().tree());
    value.putObject("lock").put("key", lock.key()).put("token", lock.token());
    context.forward(message.withResult(lock.token(), Json.of(value)));
  }

  /**
   * Sets aside the queued records that do not wait for a held lock: all under {@code whenHeld:
   * aside}, and otherwise those with the holder's value.
   */
  private void setAsideNonWaiting(String name, @Nullable String heldValue) {
    if (settings.waitsWhenHeld && (settings.value == null || heldValue == null)) {
      return;
    }
    String otherwise = settings.waitsWhenHeld ? null : "locked";
    setAsideQueued(
        name,
        message ->
            heldValue != null && heldValue.equals(settings.valueOf(message.value()))
                ? "duplicate"
                : otherwise);
  }

  /** Sets aside each record in the lock's queue for which there is a reason. */
  private void setAsideQueued(String name, Function<Message, @Nullable String> reasonFor) {
    Slot<Nothing, HeldMessage> queue = queues.find(name);
    if (queue == null) {
      return;
    }
    int position = 0;
    int before = queue.size();
    for (HeldMessage held : queue.items()) {
      String reason = reasonFor.apply(held.message());
      if (reason != null) {
        context.aside(reason, held.message());
        queue.remove(position);
      } else {
        position++;
      }
    }
    if (queue.size() < before) {
      resetTimer(queue);
    }
  }

  private void onMaxWait(Slot<Nothing, HeldMessage> queue) {
    if (settings.maxWait > 0 && deadlineOf(queue) <= context.now()) {
      context.aside("locked", queue.first().message());
      queue.remove(0);
    }
    resetTimer(queue);
  }

  /** Sets the queue's timer for its first record, or deletes the queue if it is empty. */
  private void resetTimer(Slot<Nothing, HeldMessage> queue) {
    if (queue.size() == 0) {
      queue.delete();
    } else if (settings.maxWait > 0) {
      queue.setTimer(Math.max(context.now(), deadlineOf(queue)));
    }
  }

  private long deadlineOf(Slot<Nothing, HeldMessage> queue) {
    return context.responseDeadline(queue.first().at(), settings.maxWait);
  }

  private LockClaim lockOf(Slot<HeldLock, Nothing> hold) {
    return new LockClaim(hold.key(), hold.head().token(), hold.head().value(), settings.ttl);
  }
}
