package dev.lull.engine;

import dev.lull.api.step.Slot;
import dev.lull.api.step.SlotAccess;
import dev.lull.api.step.SlotSpec.Nothing;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Iterator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The records of one source that wait in an {@link InputMerger}. Most wait for less than a
 * transaction, so they stay as they came, and go to a slot only when {@link #store} is called.
 */
final class SourceQueue {
  /** Records that came together. None of them may arrive before {@code earliest}. */
  private record Run(Iterator<InputEvent> events, long earliest, int bytes) {}

  private final SlotAccess<Nothing, InputEvent> slots;
  private final String name;

  /** The records that are newer than all stored ones, and than {@link #first}. */
  private final Deque<Run> unstored = new ArrayDeque<>();

  private long unstoredBytes;

  /** If there is one, {@link #first} is its item at the position {@link #taken}. */
  private @Nullable Slot<Nothing, InputEvent> stored;

  /**
   * How many of the slot's items have been processed. They are removed from it at the next {@link
   * #store}.
   */
  private int taken;

  /** The slot's items after {@link #first}, once that is needed. */
  private @Nullable Iterator<InputEvent> laterStored;

  private @Nullable InputEvent first;
  private long latestTime;

  SourceQueue(SlotAccess<Nothing, InputEvent> slots, String name) {
    this.slots = slots;
    this.name = name;
    this.stored = slots.find(name);
    this.first = stored == null ? null : stored.first();
  }

  @Nullable InputEvent first() {
    return first;
  }

  long unstoredBytes() {
    return unstoredBytes;
  }

  void add(InputEvent event) {
    if (first == null) {
      first = event;
    } else {
      add(new Run(List.of(event).iterator(), 0, event.held().message().value().size()));
    }
  }

  void addAll(EncodedEvents events, long earliest) {
    add(new Run(events.iterator(), earliest, events.bytes().length));
    if (first == null) {
      first = nextUnstored();
    }
  }

  void removeFirst() {
    if (stored != null && ++taken < stored.size()) {
      if (laterStored == null) {
        laterStored = stored.iterator();
        laterStored.next();
      }
      first = laterStored.next();
      return;
    }
    if (stored != null) {
      stored.delete();
      stored = null;
      laterStored = null;
      taken = 0;
    }
    first = nextUnstored();
  }

  /** Makes the slot hold exactly the records that still wait. */
  void store() {
    if (first == null || (stored != null && taken == 0 && unstored.isEmpty())) {
      return;
    }
    if (stored == null) {
      stored = slots.create(name, Nothing.NOTHING);
      stored.add(first);
    }
    stored.removeFirst(taken);
    taken = 0;
    laterStored = null;
    for (InputEvent next = nextUnstored(); next != null; next = nextUnstored()) {
      stored.add(next);
    }
  }

  private void add(Run run) {
    unstored.add(run);
    unstoredBytes += run.bytes;
  }

  private @Nullable InputEvent nextUnstored() {
    Run run = unstored.peek();
    if (run == null) {
      return null;
    }
    InputEvent next = run.events.next().noEarlierThan(Math.max(run.earliest, latestTime));
    latestTime = next.time();
    if (!run.events.hasNext()) {
      unstoredBytes -= unstored.remove().bytes;
    }
    return next;
  }
}
