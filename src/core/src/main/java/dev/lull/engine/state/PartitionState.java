package dev.lull.engine.state;

import static dev.lull.engine.state.RowFields.NONE;
import static java.util.Objects.requireNonNull;

import dev.lull.api.step.HeldMessage;
import dev.lull.api.step.Slot;
import dev.lull.api.step.SlotAccess;
import dev.lull.api.step.SlotSpec;
import dev.lull.api.stored.StateEncoder;
import dev.lull.engine.state.RowFormats.Clock;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.IntConsumer;
import java.util.function.ObjIntConsumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A partition's state as the engine and its steps use it. Changes reach storage only at {@link
 * #flush}, which the host calls before each commit: a slot that changed ten times in between is
 * written once, and one that came and went is not written at all.
 */
public final class PartitionState {
  /** Limits on the changes that are buffered, however far apart commits are. */
  private static final long MAX_DIRTY_BYTES = 16L << 20;

  private static final int MAX_DIRTY_ROWS = 100_000;

  private final SlotIndex index;
  private final RowFields fields;
  private final StateStorage storage;
  private final Map<SlotTable, IntConsumer> onTimer = new HashMap<>();
  private final ChangedRows changed;
  private final VisibleSlots visible;
  private boolean clockChanged;

  final Rows rows;
  final ItemChunks items;

  /** A reused buffer. Copy a value out of it before encoding the next. */
  final StateEncoder scratch = new StateEncoder();

  /** How often any head has been set. A decoded head is valid while this stays the same. */
  long headChanges;

  public PartitionState(SlotIndex index, StateStorage storage) {
    this.index = index;
    this.rows = index.rows;
    this.fields = index.fields;
    this.storage = storage;
    this.items = new ItemChunks(index, storage);
    this.changed = new ChangedRows(index);
    this.visible = new VisibleSlots(index, this::messagesOf);
  }

  /** Opens a table once. Two tables with one number would read each other's slots. */
  public <H, I> SlotAccess<H, I> open(
      String owner, SlotSpec<H, I> spec, Consumer<Slot<H, I>> timerHandler) {
    SlotTable table = index.table(new SlotTable.Id(owner, spec.number()));
    if (onTimer.containsKey(table)) {
      throw new IllegalStateException(
          "table "
              + spec.number()
              + " of "
              + owner
              + " is already open; give each table a number of its own");
    }
    onTimer.put(table, row -> timerHandler.accept(new StoredSlot<>(this, spec, row, null, null)));
    if (!spec.kind().isEmpty()) {
      visible.add(table, spec.kind());
    }
    return new SlotAccess<>() {
      @Override
      public @Nullable Slot<H, I> find(String key, String name) {
        int row = table.size() == 0 ? NONE : table.find(index.nameOf(key, name));
        return row == NONE ? null : new StoredSlot<>(PartitionState.this, spec, row, key, name);
      }

      @Override
      public Slot<H, I> create(String key, String name, H head) {
        int row = table.add(index.nameOf(key, name));
        fields.setLong(row, RowFields.SERIAL, ++index.serial);
        fields.set(row, RowFields.HOLDS_MESSAGES, spec.holdsMessages());
        rows.setHead(row, spec.head().encode(head, scratch));
        changed(row);
        return new StoredSlot<>(PartitionState.this, spec, row, key, name);
      }

      @Override
      public List<String> keys() {
        return table.rowsOldestFirst().mapToObj(rows::key).distinct().toList();
      }

      @Override
      public List<Slot<H, I>> ofKey(String key) {
        return table
            .rowsOfKey(index.nameOf(key, ""))
            .<Slot<H, I>>mapToObj(
                row -> new StoredSlot<>(PartitionState.this, spec, row, key, null))
            .toList();
      }

      @Override
      public int countNamed(String key) {
        return table.countNamed(key);
      }
    };
  }

  /** Reports the number of slots in each table that the console and the metrics show. */
  public void countVisible(ObjIntConsumer<VisibleTable> counts) {
    visible.count(counts);
  }

  /** A key's slots in the tables that the console shows, and its dormant messages. */
  public Stream<VisibleTable.SlotView> visible(String key) {
    return visible.ofKey(key);
  }

  /**
   * The first such slots of all keys that were opened after the one with this serial number. It
   * reads 64 bytes of each row, in order. {@code limit} must be above 0.
   */
  public List<VisibleTable.SlotView> oldestVisible(long afterSerial, int limit) {
    return visible.oldest(afterSerial, limit);
  }

  private Iterable<HeldMessage> messagesOf(int row) {
    return fields.has(row, RowFields.HOLDS_MESSAGES)
        ? new StoredSlot<>(this, SlotSpec.ofMessages(0, SlotSpec.Nothing.FORMAT), row, null, null)
        : List.of();
  }

  /** How many messages are held by each step that has state here but is not in the pipeline. */
  public Map<String, Long> heldUnopened() {
    return index.heldMessages(unopened());
  }

  /** Keeps the slots of a step that is not in the pipeline, and stops their timers from firing. */
  public void keepDormant(String owner) {
    for (SlotTable table : unopened()) {
      if (table.id.owner().equals(owner)) {
        table.rows().forEach(index::suspendTimer);
        onTimer.put(table, row -> {});
        visible.addDormant(table);
      }
    }
  }

  /**
   * Schedules the deletion of the slots of removed steps, except dormant ones. Each slot gets a
   * timer that is due now, and that passes its messages to {@code stranded} with the name of their
   * owner.
   */
  public void releaseUnopened(BiConsumer<String, HeldMessage> stranded) {
    for (SlotTable table : unopened()) {
      onTimer.put(
          table,
          row -> {
            messagesOf(row).forEach(held -> stranded.accept(table.id.owner(), held));
            delete(row);
          });
      table.rowsOldestFirst().forEach(row -> index.setTimer(row, index.clock));
    }
  }

  private List<SlotTable> unopened() {
    return index.tables().stream().filter(table -> !onTimer.containsKey(table)).toList();
  }

  public long clock() {
    return index.clock;
  }

  /**
   * Advances the clock; it never goes back. It is stored only when a record or a timer moves it
   * ({@code forEvent}), so that an idle partition writes nothing. A restored clock may thus be
   * early, but no event lies in the gap.
   */
  public void advanceTo(long time, boolean forEvent) {
    index.clock = Math.max(index.clock, time);
    clockChanged |= forEvent;
  }

  /** When the next timer is due, or {@link Long#MAX_VALUE}. */
  public long nextDue() {
    int next = index.nextTimer();
    return next == NONE ? Long.MAX_VALUE : fields.getLong(next, RowFields.DUE);
  }

  public void fireNextTimer() {
    int row = index.nextTimer();
    advanceTo(nextDue(), true);
    setTimer(row, RowFields.NO_TIMER);
    requireNonNull(onTimer.get(index.tableOf(row))).accept(row);
  }

  /** Reclaims the memory of deleted slots, and flushes if much has changed. */
  public void betweenEvents() {
    changed.freeDeleted();
    rows.compact();
    if (changed.size() > MAX_DIRTY_ROWS
        || items.changedBytes() + index.unchargedBytes() > MAX_DIRTY_BYTES) {
      flush();
    }
  }

  /** Call it between events. */
  public void flush() {
    if (!clockChanged && changed.size() == 0) {
      return;
    }
    changed.freeDeleted();
    changed.sealTails(items, index.updateHeapBudget());
    items.flush();
    storage.putSlot(
        RowFormats.SLOT_KEY.encode(RowFormats.CLOCK_KEY),
        RowFormats.CLOCK.encode(new Clock(index.clock, index.serial)));
    changed.writeTo(storage);
    clockChanged = false;
    index.updateHeapBudget();
  }

  void changed(int row) {
    changed.add(row);
  }

  void setTimer(int row, long time) {
    changed(row);
    index.setTimer(row, time);
  }

  void delete(int row) {
    changed.delete(row);
    items.deleteChunks(row);
    index.remove(row);
  }
}
