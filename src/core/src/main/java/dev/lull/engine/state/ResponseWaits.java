package dev.lull.engine.state;

import dev.lull.api.step.Slot;
import dev.lull.api.step.SlotAccess;
import dev.lull.api.step.SlotSpec;
import dev.lull.api.step.SlotSpec.Nothing;
import dev.lull.api.stored.StoredFormat;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;

/**
 * Keeps outages from counting against the timers that wait for a response to Lull's own output.
 *
 * <p>Twice a second, the partition learns that each router is at work: from a record of the
 * repartition topic, or from the group's committed offsets. A longer gap between these contacts
 * means that Kafka was out of reach, or that Lull was down.
 *
 * <p>An outage changes no slot when it is found. Each timer is postponed when it falls due, so any
 * number of them may be pending.
 */
public final class ResponseWaits {
  /** The owner in the store key. A step's owner has a dot, so the two cannot clash. */
  private static final String OWNER = "outages";

  /** A gap of up to this length is a slow commit or a short rebalance. */
  private static final long MAX_GAP_MILLIS = 5000;

  /** A worker gets as long again as the outage lasted to reconnect, but no more than this. */
  private static final long MAX_RECONNECT_MILLIS = 30_000;

  private static final long STORE_INTERVAL_MILLIS = 1000;
  private static final int MAX_OUTAGES = 32;

  /**
   * {@code lastSerial} is the sequence number of the last timer that was set before it was found.
   */
  private record Outage(long start, long end, long lastSerial) {
    long extend(long deadline) {
      long length = end - start;
      return deadline <= start
          ? deadline
          : deadline + length + Math.min(length, MAX_RECONNECT_MILLIS);
    }
  }

  private record Stored(long contactAt, List<Outage> outages) {}

  private static final StoredFormat<Stored> FORMAT =
      new StoredFormat<>(
          "Outages",
          (stored, out) -> {
            out.writeLong(stored.contactAt);
            out.writeList(
                stored.outages,
                (outage, to) -> {
                  to.writeLong(outage.start);
                  to.writeLong(outage.end);
                  to.writeLong(outage.lastSerial);
                });
          },
          in ->
              new Stored(
                  in.readLong(),
                  in.readList(
                      from -> new Outage(from.readLong(), from.readLong(), from.readLong()))));

  private final PartitionState state;
  private final SlotIndex index;
  private final SlotAccess<Stored, Nothing> storage;
  private final Set<SlotTable> tables = new HashSet<>();
  private final List<Outage> outages = new ArrayList<>();

  /** The time of each source's last contact, or 0 if this task knows of none. */
  private long[] contactAt = {};

  private long latestContactAt;
  private long lastOutageEnd;
  private long storedAt;

  public ResponseWaits(PartitionState state, SlotIndex index) {
    this.state = state;
    this.index = index;
    this.storage = state.open(OWNER, SlotSpec.ofMetadata(0, FORMAT, Nothing.FORMAT), slot -> {});
    Slot<Stored, Nothing> slot = storage.find("");
    if (slot != null) {
      latestContactAt = slot.head().contactAt;
      outages.addAll(slot.head().outages);
    }
  }

  /** Declares that all timers of this table wait for a response. */
  public void register(String owner, SlotSpec<?, ?> spec) {
    tables.add(index.table(new SlotTable.Id(owner, spec.number())));
  }

  /**
   * Notes that a source had contact with Kafka at this time. Call it before the clock moves there.
   *
   * @return the length of the outage that this contact ends, or 0 if none affects a wait
   */
  public long noteContact(int source, long time) {
    if (tables.isEmpty()) {
      return 0;
    }
    if (source >= contactAt.length) {
      contactAt = Arrays.copyOf(contactAt, source + 1);
    }
    long previous = lastContactOf(source);
    // A time from the committed offsets may be earlier than the contact that was restored.
    contactAt[source] = Math.max(previous, time);
    latestContactAt = Math.max(latestContactAt, time);
    if (previous == 0 || time - previous <= MAX_GAP_MILLIS) {
      return 0;
    }
    lastOutageEnd = time;
    if (!hasWaits()) {
      return 0;
    }
    if (outages.size() == MAX_OUTAGES) {
      outages.remove(0);
    }
    outages.add(new Outage(previous, time, index.serial));
    storedAt = 0;
    return time - previous;
  }

  /** When a wait of this length ends, given the outages that have been found so far. */
  public long deadline(long start, long timeout) {
    long deadline = start + timeout;
    for (Outage outage : outages) {
      deadline = outage.end > start ? outage.extend(deadline) : deadline;
    }
    return deadline;
  }

  /** Postpones the next timer if an outage fell into its wait, and returns whether it did. */
  public boolean postponeNextTimer() {
    int row = outages.isEmpty() ? RowFields.NONE : index.nextTimer();
    if (row == RowFields.NONE || !tables.contains(index.tableOf(row))) {
      return false;
    }
    long due = state.nextDue();
    long timerSerial = index.fields.getLong(row, RowFields.TIMER_SERIAL);
    for (Outage outage : outages) {
      due = timerSerial <= outage.lastSerial ? outage.extend(due) : due;
    }
    if (due == state.nextDue()) {
      return false;
    }
    state.setTimer(row, due);
    return true;
  }

  /** Whether {@link #store} has a newer time of contact to write. */
  public boolean needsStore() {
    return contactAt.length > 0
        && latestContactAt - storedAt >= STORE_INTERVAL_MILLIS
        && hasWaits();
  }

  /** Stores what the next owner of the partition needs. Nothing is stored while nothing waits. */
  public void store() {
    Slot<Stored, Nothing> slot = storage.find("");
    if (!hasWaits()) {
      outages.clear();
      storedAt = 0;
      if (slot != null) {
        slot.delete();
      }
    } else if (needsStore()) {
      storedAt = latestContactAt;
      long earliest =
          IntStream.range(0, contactAt.length).mapToLong(this::lastContactOf).min().orElseThrow();
      Stored stored = new Stored(earliest, List.copyOf(outages));
      if (slot == null) {
        storage.create("", stored);
      } else {
        slot.setHead(stored);
      }
    }
  }

  /** An outage that silenced several sources counts once, when the first of them is back. */
  private long lastContactOf(int source) {
    return contactAt[source] == 0 ? latestContactAt : Math.max(contactAt[source], lastOutageEnd);
  }

  public boolean hasWaits() {
    return tables.stream().anyMatch(table -> table.size() > 0);
  }
}
