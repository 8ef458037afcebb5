package dev.lull.engine.state;

import static dev.lull.engine.state.RowFields.CHUNK_COUNT;
import static dev.lull.engine.state.RowFields.FIRST_CHUNK;
import static dev.lull.engine.state.RowFields.SERIAL;
import static dev.lull.engine.state.RowFields.SIZE;
import static java.util.Objects.requireNonNull;

import dev.lull.api.fault.SafeText;
import dev.lull.api.stored.StateEncoder;
import dev.lull.api.stored.StoredFormat;
import dev.lull.engine.state.RowFormats.ChunkKey;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NoSuchElementException;
import org.jspecify.annotations.Nullable;

/**
 * Stores the item lists of slots. The newest items are in the row's tail, on the heap. Older ones
 * are moved to chunks on disk, which appending never rewrites. Changed chunks are buffered here
 * until {@link #flush}.
 *
 * <p>A chunk gets a tombstone only once no row refers to it. A store that was offline until the
 * tombstone expired keeps the old chunk, which must then never be read.
 */
final class ItemChunks {
  /** A tail larger than this becomes a chunk, which bounds the bytes that adding an item copies. */
  private static final int CHUNK_BYTES = 4096;

  /**
   * A chunk's new items, or null if it is deleted. {@code stored} says whether the store has an
   * older version of it.
   */
  private record Change(byte @Nullable [][] items, boolean stored) {}

  private final SlotIndex index;
  private final Rows rows;
  private final RowFields fields;
  private final StateStorage storage;
  private Map<ChunkKey, Change> changes = new HashMap<>();
  private long changedBytes;

  ItemChunks(SlotIndex index, StateStorage storage) {
    this.index = index;
    this.rows = index.rows;
    this.fields = index.fields;
    this.storage = storage;
  }

  void add(int row, StateEncoder item) {
    fields.addToInt(row, SIZE, 1);
    if (rows.tailBytes(row) + Integer.BYTES + item.size() <= CHUNK_BYTES) {
      rows.addToTail(row, item);
    } else {
      List<byte[]> items = rows.tail(row, Arrays::copyOfRange);
      items.add(item.toByteArray());
      seal(row, items.toArray(Rows.NO_ITEMS));
    }
  }

  long firstChunk(int row) {
    return fields.getLong(row, FIRST_CHUNK);
  }

  /** The number that the row's next chunk will get. Until then it stands for the tail. */
  long nextChunk(int row) {
    return firstChunk(row) + fields.getInt(row, CHUNK_COUNT);
  }

  /** The items of one chunk, or of the tail. */
  byte[][] read(int row, long number) {
    if (number == nextChunk(row)) {
      return rows.tail(row, Arrays::copyOfRange).toArray(Rows.NO_ITEMS);
    }
    ChunkKey key = keyOf(row, number);
    Change change = changes.get(key);
    if (change != null) {
      return requireNonNull(change.items);
    }
    byte[] stored = storage.getChunk(RowFormats.CHUNK_KEY.encode(key));
    if (stored == null) {
      throw StoredFormat.damaged(
          "chunk "
              + number
              + " of the key "
              + SafeText.quote(rows.key(row))
              + " of "
              + index.tableOf(row).id.owner()
              + " in the store 'chunks'",
          "none. Its changelog has lost records, or a crash came under at_least_once.");
    }
    return RowFormats.CHUNK.decode(stored);
  }

  byte[] last(int row) {
    for (long number = nextChunk(row); number >= firstChunk(row); number--) {
      byte[][] items = read(row, number);
      if (items.length > 0) {
        return items[items.length - 1];
      }
    }
    throw new NoSuchElementException();
  }

  /**
   * Replaces one item, or removes it if {@code item} is null. Only the chunk that holds it is
   * rewritten.
   */
  void replace(int row, int position, byte @Nullable [] item) {
    int offset = position;
    for (long number = firstChunk(row); number <= nextChunk(row); number++) {
      byte[][] items = read(row, number);
      if (offset < items.length) {
        List<byte[]> changed = new ArrayList<>(Arrays.asList(items));
        if (item == null) {
          changed.remove(offset);
          fields.addToInt(row, SIZE, -1);
        } else {
          changed.set(offset, item);
        }
        write(row, number, changed.toArray(Rows.NO_ITEMS));
        return;
      }
      offset -= items.length;
      if (items.length == 0 && number == firstChunk(row) && number < nextChunk(row)) {
        dropFirstChunk(row);
      }
    }
    throw new IndexOutOfBoundsException(position);
  }

  void removeFirst(int row, int count) {
    fields.addToInt(row, SIZE, -count);
    for (int left = count; left > 0; ) {
      byte[][] items = read(row, firstChunk(row));
      if (items.length > left || firstChunk(row) == nextChunk(row)) {
        write(row, firstChunk(row), Arrays.copyOfRange(items, left, items.length));
        return;
      }
      dropFirstChunk(row);
      left -= items.length;
    }
  }

  void deleteChunks(int row) {
    while (firstChunk(row) < nextChunk(row)) {
      dropFirstChunk(row);
    }
  }

  /** Turns the row's tail into a chunk, which frees its heap. */
  void seal(int row) {
    seal(row, read(row, nextChunk(row)));
  }

  long changedBytes() {
    return changedBytes;
  }

  void flush() {
    changes.forEach(
        (key, change) ->
            storage.putChunk(
                RowFormats.CHUNK_KEY.encode(key),
                change.items == null ? null : RowFormats.CHUNK.encode(change.items)));
    changes = new HashMap<>();
    changedBytes = 0;
  }

  private void seal(int row, byte[][] items) {
    changedBytes += Rows.bytesOf(items);
    changes.put(keyOf(row, nextChunk(row)), new Change(items, false));
    rows.setTail(row, Rows.NO_ITEMS);
    fields.addToInt(row, CHUNK_COUNT, 1);
  }

  private void write(int row, long number, byte[][] items) {
    if (number == nextChunk(row)) {
      rows.setTail(row, items);
    } else {
      change(keyOf(row, number), items);
    }
  }

  private void dropFirstChunk(int row) {
    change(keyOf(row, firstChunk(row)), null);
    fields.setLong(row, FIRST_CHUNK, firstChunk(row) + 1);
    fields.addToInt(row, CHUNK_COUNT, -1);
  }

  private void change(ChunkKey key, byte @Nullable [][] items) {
    Change earlier = changes.remove(key);
    boolean stored = earlier == null || earlier.stored;
    if (items != null || stored) {
      changes.put(key, new Change(items, stored));
    }
    changedBytes += bytesOf(items) - (earlier == null ? 0 : bytesOf(earlier.items));
  }

  private ChunkKey keyOf(int row, long number) {
    return new ChunkKey(fields.getLong(row, SERIAL), number);
  }

  private static long bytesOf(byte @Nullable [][] items) {
    return items == null ? 0 : Rows.bytesOf(items);
  }
}
