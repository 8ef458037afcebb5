package dev.lull.steps.debounce.turn;

import dev.lull.api.json.Json;
import dev.lull.api.json.JsonWriter;
import dev.lull.api.step.Header;
import dev.lull.api.step.HeldMessage;
import dev.lull.api.step.Message;
import dev.lull.api.step.Signal;
import dev.lull.api.step.Signal.Outcome;
import dev.lull.api.step.Slot;
import dev.lull.api.step.SlotAccess;
import dev.lull.api.step.SlotSpec;
import dev.lull.api.step.StepContext;
import dev.lull.steps.debounce.state.ClosedWindow;
import dev.lull.steps.debounce.state.OpenWindow;
import dev.lull.steps.debounce.state.Tables;
import dev.lull.steps.debounce.turn.Turn.QueueRange;
import dev.lull.steps.debounce.turn.Turn.State;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The state machine that gives a key one batch in flight. {@code docs/turns.md} has its diagram.
 *
 * <pre>
 * idle               --flush-->                      ANSWERING
 * ANSWERING          --edit, delete, newer message--> AMENDED
 * ANSWERING, AMENDED --cancel, pause, forget-->       CANCELLED, PAUSED, FORGOTTEN
 * any state          --done, busyTimeout, or a later step drops the batch--> idle
 * </pre>
 *
 * <p>A newer message amends the turn at once under {@code interrupt}, and under {@code supersede}
 * only when {@code done} finds it.
 *
 * <p>A turn ends by its stored state, so one that began under other settings still comes to an end.
 */
public final class Turns {
  private final TurnConfig config;
  private final StepContext context;
  private final Batches batches;
  private final SlotAccess<OpenWindow, HeldMessage> windows;
  private final SlotAccess<Turn, HeldMessage> turns;
  private final WindowQueue queue;
  private final UnflushedEdits edits;
  private final CarryOver carryOver;
  private final Replies replies;
  private final LateReplies lateReplies;

  public Turns(
      TurnConfig config,
      StepContext context,
      Batches batches,
      SlotAccess<OpenWindow, HeldMessage> windows,
      WindowQueue queue,
      UnflushedEdits edits,
      History history) {
    this.config = config;
    this.context = context;
    this.batches = batches;
    this.windows = windows;
    this.queue = queue;
    this.edits = edits;
    this.turns =
        context.openResponseWaits(
            SlotSpec.ofMetadata(Tables.TURNS, Turn.FORMAT, HeldMessage.FORMAT).visibleAs("turn"),
            this::onTimeout);
    this.carryOver = new CarryOver(config, context, batches, windows, queue);
    this.lateReplies = new LateReplies(config, context);
    this.replies = new Replies(config, context, batches, history, lateReplies);
  }

  /** The key's turn, or null if the key is idle. */
  public @Nullable Slot<Turn, HeldMessage> of(String key) {
    return turns.find(key);
  }

  /** Closes the window. Its batch goes out now, or waits in the queue if the key is busy. */
  public void flush(Slot<OpenWindow, HeldMessage> window, String reason) {
    ClosedWindow closed = new ClosedWindow(reason, window.head().size());
    Slot<Turn, HeldMessage> turn = of(window.key());
    if (turn == null) {
      start(window.key(), closed, window.drain(), QueueRange.EMPTY);
    } else {
      queue.addLast(turn, closed, window.drain());
    }
  }

  /** A busy key's window stays open past its deadline, and flushes when the turn ends. */
  public void onWindowDeadline(Slot<OpenWindow, HeldMessage> window) {
    if (of(window.key()) == null) {
      flush(window, window.head().reasonAtDeadline());
    }
  }

  /** The user has sent a message, an edit, a delete or a cancel. */
  public void onUserActivity(String key) {
    lateReplies.onUserActivity(key);
  }

  /**
   * Under {@code interrupt}, amends the key's turn as soon as newer messages make its reply stale.
   */
  public void interruptIfSuperseded(String key) {
    Slot<Turn, HeldMessage> turn = config.sendsInterrupts() ? of(key) : null;
    if (turn != null && turn.head().state() == State.ANSWERING && carryOver.isSuperseded(turn)) {
      amend(turn);
    }
  }

  /** The reply in flight can no longer stand, and its messages will be carried. */
  public void amend(Slot<Turn, HeldMessage> turn) {
    moveTo(State.AMENDED, turn);
  }

  /** Cancels the key's turn, and returns the unflushed messages that it held, oldest first. */
  public List<HeldMessage> cancel(String key, State state) {
    Slot<Turn, HeldMessage> turn = of(key);
    List<HeldMessage> unflushed = new ArrayList<>();
    if (turn != null) {
      unflushed.addAll(edits.removeAll(key));
      while (!turn.head().queue().isEmpty()) {
        unflushed.addAll(queue.removeFirst(turn));
      }
      while (turn.size() > 0) {
        turn.remove(0);
      }
      replies.discard(key);
      moveTo(turn.head().state() == State.FORGOTTEN ? State.FORGOTTEN : state, turn);
    }
    return unflushed;
  }

  /** From now on, a reply to any of the key's earlier turns goes aside without its value. */
  public void forget(String key) {
    lateReplies.forget(key);
  }

  public void onKeepAlive(Message signal) {
    namedBy(signal).ifPresent(turn -> restartTimeout(turn, 0));
  }

  public void onDelayed(String key, String batchId, long millis) {
    withId(key, batchId).ifPresent(turn -> restartTimeout(turn, millis));
  }

  public Outcome onDone(Message done) {
    Slot<Turn, HeldMessage> turn = namedBy(done).orElse(null);
    if (turn == null) {
      return replies.onLateDone(done);
    }
    if (turn.head().state() == State.ANSWERING && carryOver.isSuperseded(turn)) {
      turn.setHead(turn.head().withState(State.AMENDED));
    }
    if (turn.head().state() == State.ANSWERING) {
      replies.accept(turn.head(), done);
    } else {
      replies.setAside(done, turn.head().state().asideReason());
    }
    end(turn);
    return Replies.hasReply(done) ? Outcome.TAKEN : Outcome.SEEN;
  }

  /** A later step sent the batch aside or dead, so no reply will come. */
  public void onDropped(String key, String batchId) {
    withId(key, batchId).ifPresent(this::end);
  }

  private void onTimeout(Slot<Turn, HeldMessage> turn) {
    if (turn.head().state() == State.ANSWERING) {
      replies.onTimeout(turn.key(), turn.head());
    }
    end(turn);
  }

  private void start(String key, ClosedWindow window, List<HeldMessage> held, QueueRange behind) {
    List<HeldMessage> messages = new ArrayList<>(held.size());
    ClosedWindow closed = batches.keepFitting(window, held, messages);
    Message batch = messages.isEmpty() ? null : batches.send(closed, messages).orElse(null);
    if (batch == null || !config.isOn()) {
      return;
    }
    boolean isTracked = Header.requestId(batch.headers()) != null;
    Slot<Turn, HeldMessage> turn =
        turns.create(
            key,
            new Turn(
                context.ids().of(batch), isTracked, closed.size(), behind, State.ANSWERING, 0));

    if (config.keepsMessagesInFlight) {
      messages.forEach(turn::add);
    }
    replies.onTurnStarted(batch, messages);
    restartTimeout(turn, 0);
    interruptIfSuperseded(key);
  }

  /** Leaving ANSWERING is the one moment at which the worker is told to drop its call. */
  private void moveTo(State state, Slot<Turn, HeldMessage> turn) {
    if (turn.head().state() == State.ANSWERING && config.sendsInterrupts()) {
      String batchId = turn.head().batchId();
      JsonWriter out =
          new JsonWriter().startObject().name("batchId").text(batchId).name("key").text(turn.key());
      Json value =
          out.name("reason").text(state.isCancelled() ? "cancelled" : "stale").endObject().finish();
      context.write(config.interrupts, Message.ofStep(turn.key(), batchId + "-interrupt", value));
    }
    turn.setHead(turn.head().withState(state));
  }

  /** Frees the key, and starts its next turn if a window is due. */
  private void end(Slot<Turn, HeldMessage> turn) {
    String key = turn.key();
    if (turn.head().state() == State.AMENDED) {
      edits.removeAll(key);
      carryOver.carry(turn);
    } else if (turn.head().state().isCancelled()) {
      replies.onCancelled(key, turn.head());
    }
    replies.discard(key);
    QueueRange waiting = turn.head().queue();
    turn.delete();

    // More than one window goes out only if a batch starts no turn, as after turns were switched
    // off.
    while (!waiting.isEmpty() && of(key) == null) {
      Slot<ClosedWindow, HeldMessage> next = queue.get(key, waiting.first());
      waiting =
          new QueueRange(waiting.first() + 1, waiting.next(), waiting.messages() - next.size());
      start(key, next.head(), next.drain(), waiting);
    }
    Slot<OpenWindow, HeldMessage> window = windows.find(key);
    if (window != null && window.head().deadline() <= context.now()) {
      onWindowDeadline(window);
    } else if (window != null) {
      window.setTimer(window.head().deadline());
    }
  }

  private void restartTimeout(Slot<Turn, HeldMessage> turn, long delay) {
    turn.setTimer(context.responseWaitStart() + delay + config.busyTimeout);
  }

  private Optional<Slot<Turn, HeldMessage>> withId(String key, String batchId) {
    return Optional.ofNullable(of(key)).filter(turn -> turn.head().batchId().equals(batchId));
  }

  /** The key's turn, unless the signal names another batch. */
  private Optional<Slot<Turn, HeldMessage>> namedBy(Message signal) {
    return Optional.ofNullable(of(signal.key()))
        .filter(turn -> Signal.refersTo(signal, turn.head().batchId()));
  }
}
