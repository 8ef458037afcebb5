package dev.lull.engine.state;

import dev.lull.api.stored.StateDecoder;
import dev.lull.api.stored.StateEncoder;
import dev.lull.api.stored.StoredFormat;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * A partition's slots in serialized form, packed into large arrays. The garbage collector has
 * nothing to trace in them, whereas with objects for each slot it took half of the processor time
 * at a million windows.
 *
 * <p>A row has its {@link RowFields}, and an entry in the {@link RowLog}: the lengths of its name
 * and its head, the name, the head, and the tail. The tail is the newest items, each prefixed with
 * its length.
 */
final class Rows {
  static final byte[][] NO_ITEMS = {};

  private static final int HEAD_LENGTH_AT = Integer.BYTES;
  private static final int NAME_AT = 2 * Integer.BYTES;

  final RowFields fields = new RowFields();
  private final RowLog log = new RowLog(fields);

  /** Returns a row with an empty head and no items. */
  int add(int table, SlotName name) {
    int row = fields.allocate(table);
    int length = name.bytes().length;
    log.allocate(row, NAME_AT + length);
    byte[] page = log.page(row);
    int start = log.start(row);
    RowLog.setInt(page, start, length);
    RowLog.setInt(page, start + HEAD_LENGTH_AT, 0);
    System.arraycopy(name.bytes(), 0, page, start + NAME_AT, length);
    return row;
  }

  void free(int row) {
    log.free(row);
    fields.free(row);
  }

  void compact() {
    log.compact();
  }

  long heapBytes() {
    return fields.heapBytes() + log.heapBytes();
  }

  boolean hasName(int row, SlotName name) {
    int from = log.start(row) + NAME_AT;
    return Arrays.equals(
        log.page(row), from, from + nameLength(row), name.bytes(), 0, name.bytes().length);
  }

  int hashOfName(int row) {
    return SlotName.hash(log.page(row), log.start(row) + NAME_AT, nameLength(row));
  }

  String key(int row) {
    return nameDecoder(row).readString();
  }

  String name(int row) {
    StateDecoder in = nameDecoder(row);
    in.skipBytes();
    return in.readString();
  }

  boolean isNamed(int row) {
    StateDecoder in = nameDecoder(row);
    in.skipBytes();
    return in.readInt() > 0;
  }

  /** The row's key in the store, given the part that all rows of its table share. */
  byte[] storeKey(int row, byte[] prefix) {
    byte[] key = Arrays.copyOf(prefix, prefix.length + nameLength(row));
    System.arraycopy(log.page(row), log.start(row) + NAME_AT, key, prefix.length, nameLength(row));
    return key;
  }

  <H> H head(int row, StoredFormat<H> format) {
    int from = log.start(row) + headOffset(row);
    return format.decode(log.page(row), from, from + headLength(row));
  }

  void setHead(int row, StateEncoder head) {
    int at = resizeHead(row, head.size());
    head.copyTo(log.page(row), at);
  }

  void setHead(int row, byte[] head) {
    int at = resizeHead(row, head.length);
    System.arraycopy(head, 0, log.page(row), at, head.length);
  }

  /** Writes the head as Avro bytes. */
  void writeHead(int row, StateEncoder out) {
    out.writeBytes(log.page(row), log.start(row) + headOffset(row), headLength(row));
  }

  int tailBytes(int row) {
    return log.length(row) - tailOffset(row);
  }

  void addToTail(int row, StateEncoder item) {
    int length = log.length(row);
    log.resize(row, length, 0, Integer.BYTES + item.size());
    byte[] page = log.page(row);
    int at = log.start(row) + length;
    RowLog.setInt(page, at, item.size());
    item.copyTo(page, at + Integer.BYTES);
  }

  void setTail(int row, byte[][] items) {
    int offset = tailOffset(row);
    log.resize(row, offset, tailBytes(row), bytesOf(items) + items.length * Integer.BYTES);
    byte[] page = log.page(row);
    int at = log.start(row) + offset;
    for (byte[] item : items) {
      RowLog.setInt(page, at, item.length);
      System.arraycopy(item, 0, page, at + Integer.BYTES, item.length);
      at += Integer.BYTES + item.length;
    }
  }

  /** Reads one item, which is in {@code bytes} from {@code from} to just before {@code to}. */
  interface ItemReader<T> {
    T read(byte[] bytes, int from, int to);
  }

  <T> List<T> tail(int row, ItemReader<T> reader) {
    List<T> items = new ArrayList<>();
    byte[] page = log.page(row);
    int end = log.start(row) + log.length(row);
    for (int at = log.start(row) + tailOffset(row); at < end; at = nextItem(page, at)) {
      items.add(reader.read(page, at + Integer.BYTES, nextItem(page, at)));
    }
    return items;
  }

  /** Writes the tail as an Avro array of bytes, without unpacking it. */
  void writeTail(int row, StateEncoder out) {
    byte[] page = log.page(row);
    int from = log.start(row) + tailOffset(row);
    int end = log.start(row) + log.length(row);
    int count = 0;
    for (int at = from; at < end; at = nextItem(page, at)) {
      count++;
    }
    if (count > 0) {
      out.writeInt(count);
    }
    for (int at = from; at < end; at = nextItem(page, at)) {
      out.writeBytes(page, at + Integer.BYTES, RowLog.getInt(page, at));
    }
    out.writeInt(0);
  }

  static int bytesOf(byte[][] items) {
    int bytes = 0;
    for (byte[] item : items) {
      bytes += item.length;
    }
    return bytes;
  }

  private static int nextItem(byte[] page, int at) {
    return at + Integer.BYTES + RowLog.getInt(page, at);
  }

  /** Returns where the head starts in the row's page. */
  private int resizeHead(int row, int length) {
    int offset = headOffset(row);
    log.resize(row, offset, headLength(row), length);
    RowLog.setInt(log.page(row), log.start(row) + HEAD_LENGTH_AT, length);
    return log.start(row) + offset;
  }

  private StateDecoder nameDecoder(int row) {
    return new StateDecoder(log.page(row), log.start(row) + NAME_AT);
  }

  private int nameLength(int row) {
    return RowLog.getInt(log.page(row), log.start(row));
  }

  private int headLength(int row) {
    return RowLog.getInt(log.page(row), log.start(row) + HEAD_LENGTH_AT);
  }

  private int headOffset(int row) {
    return NAME_AT + nameLength(row);
  }

  private int tailOffset(int row) {
    return headOffset(row) + headLength(row);
  }
}
