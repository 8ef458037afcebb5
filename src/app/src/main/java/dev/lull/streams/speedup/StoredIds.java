package dev.lull.streams.speedup;

import dev.lull.infra.rocksdb.LazyRocksDb;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.rocksdb.Options;
import org.rocksdb.ReadOptions;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.RocksIterator;

/**
 * The seen ids that are in RocksDB. A key is a segment of time, the id and its time, so expired ids
 * are deleted as one range.
 *
 * <p>A Bloom filter on the heap answers for new ids. It is built by a scan that lookups advance a
 * little at a time, so a start or a standby does not pay for it. It is built again when it is full,
 * which also drops the expired ids. Until it is complete, or if there are too many ids for it,
 * lookups go to RocksDB, which has a filter for each file.
 */
final class StoredIds {
  private static final int HIGH = Long.BYTES;
  private static final int LOW = 2 * Long.BYTES;
  private static final int TIME = 3 * Long.BYTES;
  private static final int KEY_BYTES = 4 * Long.BYTES;
  private static final byte[] NO_VALUE = {};
  private static final long MIN_SEGMENT_MILLIS = 60_000;
  private static final long MIN_FILTER_CAPACITY = 40_000;
  private static final int LOOKUPS_PER_SCAN = 32;
  private static final int KEYS_PER_SCAN = 2048;

  private final LazyRocksDb db;
  private final long retention;
  private final long segmentMillis;
  private final ByteBuffer key = ByteBuffer.allocate(KEY_BYTES);
  private long newestTime;
  private @Nullable IdBloomFilter filter;

  /** The first key that the filter's scan has not reached, or null if the scan is complete. */
  private byte @Nullable [] scanFrom;

  private long lookupsWithoutFilter;
  private long reads;
  private boolean isTooLargeForFilter;

  StoredIds(LazyRocksDb db, long retention, long newestTime) {
    this.db = db;
    this.retention = retention;
    this.segmentMillis = Math.max(MIN_SEGMENT_MILLIS, retention / 2);
    this.newestTime = newestTime;
  }

  static void tune(Options options) {
    options.useFixedLengthPrefixExtractor(TIME);
    // A crash loses the write buffer, whose ids must then be read from the changelog again.
    options.setWriteBufferSize(4 << 20);
  }

  long newestTime() {
    return newestTime;
  }

  /** How many lookups have reached RocksDB. */
  long reads() {
    return reads;
  }

  /**
   * Up to {@code limit} of the times at which the id was put, from {@code earliest} to {@code
   * latest}.
   */
  List<Long> timesOf(long high, long low, long earliest, long latest, int limit) {
    long from = Math.max(earliest, oldestKept());
    long to = Math.min(latest, newestTime);
    if (!db.exists() || from > to || !mayContain(high, low)) {
      return List.of();
    }
    reads++;
    return db.read(
        rocks -> {
          List<Long> times = new ArrayList<>();
          try (ReadOptions options = new ReadOptions().setPrefixSameAsStart(true);
              RocksIterator entries = rocks.newIterator(options)) {
            for (long segment = to / segmentMillis;
                segment >= from / segmentMillis && times.size() < limit;
                segment--) {
              for (entries.seek(keyOf(segment, high, low, from));
                  entries.isValid();
                  entries.next()) {
                entries.key(key.array());
                if (key.getLong(TIME) > to) {
                  break;
                }
                times.add(key.getLong(TIME));
                if (times.size() == limit) {
                  break;
                }
              }
              entries.status();
            }
          }
          return times;
        });
  }

  /** Writes the changes and deletes the expired segments, in one batch with {@code last}. */
  void write(RecentIds changes, LazyRocksDb.Write last) {
    long firstSegment = oldestKept() / segmentMillis;
    for (int change = 0; change < changes.size(); change++) {
      newestTime = Math.max(newestTime, changes.time(change));
    }
    long oldest = oldestKept();
    db.write(
        batch -> {
          if (oldest / segmentMillis > firstSegment) {
            batch.deleteRange(startOf(firstSegment), startOf(oldest / segmentMillis));
            isTooLargeForFilter = false;
          }
          for (int change : changes.inKeyOrder()) {
            long high = changes.high(change);
            long low = changes.low(change);
            long time = changes.time(change);
            if (time < oldest) {
              continue;
            }
            if (changes.isRemoval(change)) {
              batch.delete(keyOf(time / segmentMillis, high, low, time));
            } else {
              batch.put(keyOf(time / segmentMillis, high, low, time), NO_VALUE);
              if (filter != null) {
                filter.add(high, low);
              }
            }
          }
          last.to(batch);
        });
    if (filter != null && filter.size() > filter.capacity()) {
      filter = null;
    }
  }

  private boolean mayContain(long high, long low) {
    if (filter != null && scanFrom == null) {
      return filter.mayContain(high, low);
    }
    if (lookupsWithoutFilter++ % LOOKUPS_PER_SCAN == 0 && !isTooLargeForFilter) {
      filter = db.read(rocks -> Optional.ofNullable(scan(rocks))).orElse(null);
    }
    return true;
  }

  /** Adds the next keys to the filter, and returns the filter to go on with. */
  private @Nullable IdBloomFilter scan(RocksDB rocks) throws RocksDBException {
    IdBloomFilter building =
        filter == null ? startScan(2 * rocks.getLongProperty("rocksdb.estimate-num-keys")) : filter;
    try (ReadOptions options = new ReadOptions().setTotalOrderSeek(true).setFillCache(false);
        RocksIterator entries = rocks.newIterator(options)) {
      entries.seek(scanFrom);
      for (int read = 0; read < KEYS_PER_SCAN && entries.isValid(); read++, entries.next()) {
        entries.key(key.array());
        if (key.getLong(TIME) >= oldestKept()) {
          building.add(key.getLong(HIGH), key.getLong(LOW));
        }
      }
      entries.status();
      scanFrom = entries.isValid() ? entries.key() : null;
    }
    // A filter that starts nearly full would soon have to be built again.
    if (building.size() <= building.capacity() * 2 / 3) {
      return building;
    }
    isTooLargeForFilter = building.capacity() == IdBloomFilter.MAX_CAPACITY;
    return isTooLargeForFilter ? null : startScan(2 * building.capacity());
  }

  private IdBloomFilter startScan(long capacity) {
    scanFrom = startOf(oldestKept() / segmentMillis);
    return new IdBloomFilter(Math.max(MIN_FILTER_CAPACITY, capacity));
  }

  private long oldestKept() {
    return Math.max(0, newestTime - retention);
  }

  /** The array is reused by the next call. */
  private byte[] keyOf(long segment, long high, long low, long time) {
    return key.putLong(0, segment)
        .putLong(HIGH, high)
        .putLong(LOW, low)
        .putLong(TIME, time)
        .array();
  }

  private static byte[] startOf(long segment) {
    return ByteBuffer.allocate(KEY_BYTES).putLong(segment).array();
  }
}
