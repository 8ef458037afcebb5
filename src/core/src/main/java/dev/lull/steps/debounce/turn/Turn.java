package dev.lull.steps.debounce.turn;

import dev.lull.api.step.Signal;
import dev.lull.api.stored.StateDecoder;
import dev.lull.api.stored.StateEncoder;
import dev.lull.api.stored.StoredFormat;
import dev.lull.steps.debounce.state.BatchSize;
import java.util.List;

/**
 * A key's batch in flight. Under {@code supersede} the slot's items are that batch's messages, kept
 * in case they must be carried into the next one.
 *
 * @param isTracked whether requests wait for the status of the reply
 * @param queue the closed windows that wait behind this turn
 * @param silenceDeadline set by an edit of the batch in flight, and otherwise 0
 */
public record Turn(
    String batchId,
    boolean isTracked,
    BatchSize size,
    Turn.QueueRange queue,
    Turn.State state,
    long silenceDeadline) {

  /** What will become of the reply. Stored by ordinal, so add constants only at the end. */
  public enum State {
    /** The reply stands, unless it finds newer messages under {@code supersede}. */
    ANSWERING,
    /** The reply is stale, and the batch's messages are carried into the next batch. */
    AMENDED,
    /** The reply goes aside, and nothing is carried. */
    CANCELLED,
    /** As {@link #CANCELLED}, by a {@code pause}. */
    PAUSED,
    /** As {@link #CANCELLED}, by a {@code forget}. */
    FORGOTTEN;

    boolean isCancelled() {
      return this != ANSWERING && this != AMENDED;
    }

    /** Why a reply goes aside in this state. */
    public String asideReason() {
      return switch (this) {
        case ANSWERING, AMENDED -> "stale";
        case CANCELLED -> Signal.CANCELLED;
        case PAUSED -> Signal.PAUSED;
        case FORGOTTEN -> Signal.FORGOTTEN;
      };
    }
  }

  /**
   * Closed windows are numbered from {@code first} to just before {@code next}.
   *
   * @param messages the total number in those windows
   */
  public record QueueRange(long first, long next, int messages) {
    static final QueueRange EMPTY = new QueueRange(0, 0, 0);

    boolean isEmpty() {
      return first == next;
    }

    QueueRange plusMessages(int more) {
      return new QueueRange(first, next, messages + more);
    }
  }

  private static final List<State> STATES = List.of(State.values());

  /** Version 2 adds {@code state} and {@code silenceDeadline}. */
  static final StoredFormat<Turn> FORMAT =
      new StoredFormat<>("DebounceTurn", 2, Turn::version, Turn::write, Turn::read);

  Turn withQueue(QueueRange changed) {
    return new Turn(batchId, isTracked, size, changed, state, silenceDeadline);
  }

  public Turn withSize(BatchSize changed) {
    return new Turn(batchId, isTracked, changed, queue, state, silenceDeadline);
  }

  Turn withState(State changed) {
    return new Turn(batchId, isTracked, size, queue, changed, silenceDeadline);
  }

  public Turn withSilenceDeadline(long changed) {
    return new Turn(batchId, isTracked, size, queue, state, changed);
  }

  private int version() {
    return state == State.ANSWERING && silenceDeadline == 0 ? 1 : 2;
  }

  private void write(StateEncoder out) {
    out.writeString(batchId);
    out.writeBoolean(isTracked);
    size.write(out);
    out.writeLong(queue.first);
    out.writeLong(queue.next);
    out.writeInt(queue.messages);
    if (version() == 2) {
      out.writeInt(STATES.indexOf(state));
      out.writeLong(silenceDeadline);
    }
  }

  private static Turn read(StateDecoder in, int version) {
    return new Turn(
        in.readString(),
        in.readBoolean(),
        BatchSize.read(in),
        new QueueRange(in.readLong(), in.readLong(), in.readInt()),
        version == 1 ? State.ANSWERING : STATES.get(in.readInt()),
        version == 1 ? 0 : in.readLong());
  }
}
