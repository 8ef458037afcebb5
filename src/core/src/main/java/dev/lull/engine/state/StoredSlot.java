package dev.lull.engine.state;

import dev.lull.api.step.Slot;
import dev.lull.api.step.SlotSpec;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;
import org.jspecify.annotations.Nullable;

/** A typed view of one of the {@link Rows}, which encodes and decodes with its table's formats. */
final class StoredSlot<H, I> implements Slot<H, I> {
  private final PartitionState state;
  private final Rows rows;
  private final SlotSpec<H, I> spec;
  private final int number;
  private final long serial;
  private @Nullable String key;
  private @Nullable String name;
  private @Nullable H head;
  private long headChanges;

  /** {@code key} and {@code name} spare decoding them, if the caller has them. */
  StoredSlot(
      PartitionState state,
      SlotSpec<H, I> spec,
      int row,
      @Nullable String key,
      @Nullable String name) {
    this.name = name;
    this.state = state;
    this.rows = state.rows;
    this.spec = spec;
    this.number = row;
    this.serial = rows.fields.getLong(row, RowFields.SERIAL);
    this.key = key;
  }

  @Override
  public String key() {
    if (key == null) {
      key = rows.key(row());
    }
    return key;
  }

  @Override
  public String name() {
    if (name == null) {
      name = rows.name(row());
    }
    return name;
  }

  @Override
  public long serial() {
    return serial;
  }

  @Override
  public H head() {
    // Another view of the row may have set its head since.
    if (head == null || headChanges != state.headChanges) {
      headChanges = state.headChanges;
      head = rows.head(row(), spec.head());
    }
    return head;
  }

  @Override
  public void setHead(H changed) {
    rows.setHead(changedRow(), spec.head().encode(changed, state.scratch));
    head = changed;
    headChanges = ++state.headChanges;
  }

  @Override
  public int size() {
    return rows.fields.getInt(row(), RowFields.SIZE);
  }

  @Override
  public void add(I item) {
    state.items.add(changedRow(), spec.item().encode(item, state.scratch));
  }

  @Override
  public I first() {
    return iterator().next();
  }

  @Override
  public I last() {
    return spec.item().decode(state.items.last(row()));
  }

  @Override
  public void set(int index, I item) {
    state.items.replace(changedRow(), index, spec.item().encode(item));
  }

  @Override
  public void remove(int index) {
    state.items.replace(changedRow(), index, null);
  }

  @Override
  public void removeFirst(int count) {
    if (count > size()) {
      throw new IndexOutOfBoundsException(count);
    }
    state.items.removeFirst(changedRow(), count);
  }

  @Override
  public void setTimer(long time) {
    state.setTimer(row(), time);
  }

  @Override
  public void delete() {
    state.delete(row());
  }

  /** Most slots have no chunks, and their tail is decoded in place. */
  @Override
  public List<I> items() {
    return rows.fields.getInt(row(), RowFields.CHUNK_COUNT) > 0
        ? Slot.super.items()
        : rows.tail(number, spec.item()::decode);
  }

  /** Reads one chunk at a time. */
  @Override
  public Iterator<I> iterator() {
    return new Iterator<>() {
      private long nextRun = state.items.firstChunk(row());
      private byte[][] items = Rows.NO_ITEMS;
      private int position;

      @Override
      public boolean hasNext() {
        while (position == items.length && nextRun <= state.items.nextChunk(row())) {
          items = state.items.read(number, nextRun++);
          position = 0;
        }
        return position < items.length;
      }

      @Override
      public I next() {
        if (!hasNext()) {
          throw new NoSuchElementException();
        }
        return spec.item().decode(items[position++]);
      }
    };
  }

  private int changedRow() {
    state.changed(row());
    return number;
  }

  /** A deleted slot's number is given to another, which this view must never touch. */
  private int row() {
    if (!rows.fields.isInUse(number, serial)) {
      throw new IllegalStateException("expected a live slot, found a deleted one");
    }
    return number;
  }
}
