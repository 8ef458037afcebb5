package dev.lull.engine.state;

import dev.lull.api.stored.KeyFormat;
import dev.lull.api.stored.StateDecoder;
import dev.lull.api.stored.StateEncoder;
import dev.lull.api.stored.StoredFormat;
import java.util.Arrays;

/** The keys and values of the stores {@code slots} and {@code chunks}. */
final class RowFormats {
  record SlotKey(SlotTable.Id table, String key, String name) {}

  record ChunkKey(long serial, long number) {}

  record Clock(long time, long serial) {}

  /** The key under which the slots store keeps the partition's clock. */
  static final SlotKey CLOCK_KEY = new SlotKey(new SlotTable.Id("", 0), "", "");

  static final KeyFormat<SlotKey> SLOT_KEY =
      new KeyFormat<>(
          "SlotKey",
          (key, out) -> {
            out.writeString(key.table.owner());
            out.writeInt(key.table.table());
            out.writeString(key.key);
            out.writeString(key.name);
          },
          in ->
              new SlotKey(
                  new SlotTable.Id(in.readString(), in.readInt()),
                  in.readString(),
                  in.readString()));

  static final KeyFormat<ChunkKey> CHUNK_KEY =
      new KeyFormat<>(
          "ChunkKey",
          (key, out) -> {
            out.writeLong(key.serial);
            out.writeLong(key.number);
          },
          in -> new ChunkKey(in.readLong(), in.readLong()));

  static final StoredFormat<Clock> CLOCK =
      new StoredFormat<>(
          "Clock",
          (clock, out) -> {
            out.writeLong(clock.time);
            out.writeLong(clock.serial);
          },
          in -> new Clock(in.readLong(), in.readLong()));

  static final StoredFormat<byte[][]> CHUNK =
      new StoredFormat<>("Chunk", RowFormats::writeItems, RowFormats::readItems);

  private RowFormats() {}

  /** What the store keys of a table's rows start with. A {@link SlotName} follows. */
  static byte[] keyPrefix(SlotTable.Id table) {
    byte[] withEmptyName = SLOT_KEY.encode(new SlotKey(table, "", ""));
    return Arrays.copyOf(withEmptyName, withEmptyName.length - 2);
  }

  /** Fills a new row from its stored value. Its table, key and name come from the store key. */
  static void readRow(byte[] value, Rows rows, int row) {
    slot(rows, row).decode(value);
  }

  static StoredFormat<Integer> rowWriter(Rows rows) {
    return slot(rows, RowFields.NONE);
  }

  private static StoredFormat<Integer> slot(Rows rows, int rowToFill) {
    return new StoredFormat<>(
        "Slot", (row, out) -> writeRow(rows, row, out), in -> readRow(rows, rowToFill, in));
  }

  private static void writeRow(Rows rows, int row, StateEncoder out) {
    RowFields fields = rows.fields;
    out.writeLong(fields.getLong(row, RowFields.SERIAL));
    out.writeBoolean(fields.has(row, RowFields.HOLDS_MESSAGES));
    rows.writeHead(row, out);
    long due = fields.getLong(row, RowFields.DUE);
    out.writeInt(due == RowFields.NO_TIMER ? 0 : 1);
    if (due != RowFields.NO_TIMER) {
      out.writeLong(due);
      out.writeLong(fields.getLong(row, RowFields.TIMER_SERIAL));
    }
    out.writeInt(fields.getInt(row, RowFields.SIZE));
    long firstChunk = fields.getLong(row, RowFields.FIRST_CHUNK);
    out.writeLong(firstChunk);
    out.writeLong(firstChunk + fields.getInt(row, RowFields.CHUNK_COUNT));
    rows.writeTail(row, out);
  }

  private static int readRow(Rows rows, int row, StateDecoder in) {
    RowFields fields = rows.fields;
    fields.setLong(row, RowFields.SERIAL, in.readLong());
    fields.set(row, RowFields.HOLDS_MESSAGES, in.readBoolean());
    rows.setHead(row, in.readBytes());
    if (in.readInt() == 1) {
      fields.setLong(row, RowFields.DUE, in.readLong());
      fields.setLong(row, RowFields.TIMER_SERIAL, in.readLong());
    }
    fields.setInt(row, RowFields.SIZE, in.readInt());
    long firstChunk = in.readLong();
    fields.setLong(row, RowFields.FIRST_CHUNK, firstChunk);
    fields.setInt(row, RowFields.CHUNK_COUNT, (int) (in.readLong() - firstChunk));
    rows.setTail(row, readItems(in));
    return row;
  }

  private static void writeItems(byte[][] items, StateEncoder out) {
    out.writeList(Arrays.asList(items), (item, to) -> to.writeBytes(item));
  }

  private static byte[][] readItems(StateDecoder in) {
    return in.readList(StateDecoder::readBytes).toArray(Rows.NO_ITEMS);
  }
}
