package dev.lull.steps.debounce.state;

import dev.lull.api.step.HeldMessage;
import dev.lull.api.step.Slot;
import dev.lull.api.stored.StateDecoder;
import dev.lull.api.stored.StateEncoder;
import dev.lull.api.stored.StoredFormat;
import java.util.List;
import java.util.stream.Stream;

/**
 * The deadlines and counts of a key's open window. The slot's items are its messages.
 *
 * @param count the messages that count for {@code maxMessages}: superseded ones do, and carried
 *     ones do not
 */
public record OpenWindow(
    long silenceDeadline,
    long maxWaitDeadline,
    int count,
    BatchSize size,
    List<OpenWindow.Hold> holds) {
  public static final long NEVER = Long.MAX_VALUE;

  /**
   * Each message rewrites the list of holds, so past this length its oldest are merged into one.
   */
  private static final int MAX_HOLDS = 100;

  /** A rule's {@code holdFor}: the silence deadline waits for an edit of this message. */
  public record Hold(String messageId, long until) {}

  /** Version 2 adds {@code holds}. */
  public static final StoredFormat<OpenWindow> FORMAT =
      new StoredFormat<>(
          "DebounceWindow", 2, OpenWindow::version, OpenWindow::write, OpenWindow::read);

  public OpenWindow(long silenceDeadline, long maxWaitDeadline, BatchSize size) {
    this(silenceDeadline, maxWaitDeadline, 0, size, List.of());
  }

  public long deadline() {
    return Math.min(heldSilenceDeadline(), maxWaitDeadline);
  }

  public String reasonAtDeadline() {
    return maxWaitDeadline <= heldSilenceDeadline() ? "maxWaitTime" : "debounceWindow";
  }

  /** Makes this the slot's head, and sets its timer. */
  public void storeIn(Slot<OpenWindow, HeldMessage> slot) {
    slot.setHead(this);
    slot.setTimer(deadline());
  }

  public OpenWindow withSilenceDeadline(long deadline) {
    return new OpenWindow(deadline, maxWaitDeadline, count, size, holds);
  }

  public OpenWindow withMaxWaitDeadline(long deadline) {
    return new OpenWindow(silenceDeadline, deadline, count, size, holds);
  }

  public OpenWindow with(int moreMessages, BatchSize changed) {
    return new OpenWindow(silenceDeadline, maxWaitDeadline, count + moreMessages, changed, holds);
  }

  /** Also drops the holds that have run out by {@code now}. */
  public OpenWindow withHold(Hold hold, long now) {
    List<Hold> running = holds.stream().filter(other -> other.until > now).toList();
    if (running.size() < MAX_HOLDS) {
      return withHolds(Stream.concat(running.stream(), Stream.of(hold)));
    }
    // No message has an empty id, so this hold ends only by its time.
    Hold merged = new Hold("", Math.max(running.get(0).until, running.get(1).until));
    return withHolds(
        Stream.of(Stream.of(merged), running.stream().skip(2), Stream.of(hold))
            .flatMap(part -> part));
  }

  public OpenWindow withoutHold(String messageId) {
    return withHolds(holds.stream().filter(hold -> !hold.messageId.equals(messageId)));
  }

  public OpenWindow withoutHolds() {
    return withHolds(Stream.empty());
  }

  private OpenWindow withHolds(Stream<Hold> changed) {
    return new OpenWindow(silenceDeadline, maxWaitDeadline, count, size, changed.toList());
  }

  private long heldSilenceDeadline() {
    long deadline = silenceDeadline;
    for (int i = 0; i < holds.size(); i++) {
      deadline = Math.max(deadline, holds.get(i).until);
    }
    return deadline;
  }

  private int version() {
    return holds.isEmpty() ? 1 : 2;
  }

  private void write(StateEncoder out) {
    out.writeLong(silenceDeadline);
    out.writeLong(maxWaitDeadline == NEVER ? 0 : maxWaitDeadline);
    out.writeInt(count);
    size.write(out);
    if (version() == 2) {
      out.writeList(
          holds,
          (hold, to) -> {
            to.writeString(hold.messageId);
            to.writeLong(hold.until);
          });
    }
  }

  private static OpenWindow read(StateDecoder in, int version) {
    long silenceDeadline = in.readLong();
    long maxWaitDeadline = in.readLong();
    return new OpenWindow(
        silenceDeadline,
        maxWaitDeadline == 0 ? NEVER : maxWaitDeadline,
        in.readInt(),
        BatchSize.read(in),
        version == 1
            ? List.of()
            : in.readList(from -> new Hold(from.readString(), from.readLong())));
  }
}
