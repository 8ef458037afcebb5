package dev.lull.connector.worker;

import java.util.Iterator;
import java.util.NavigableSet;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.jspecify.annotations.Nullable;

/**
 * Tracks the unfinished records of one assigned partition, which may finish out of order, and
 * computes the offset to commit. Thread-safe.
 *
 * <p>The committed offset is that of the oldest unfinished record. The commit metadata lists the
 * other unfinished offsets, so the partition's next owner need not repeat the records that finished
 * behind a slow one. The metadata consists of the format version, the distance from each unfinished
 * offset to the next, and finally the distance to the first offset whose state is unknown.
 */
final class OffsetTracker {
  private static final String VERSION = "lull1";
  private static final Pattern METADATA = Pattern.compile(VERSION + "(?: \\d{1,15})++");

  /** Brokers accept 4,096 characters by default ({@code offset.metadata.max.bytes}). */
  private static final int MAX_METADATA_LENGTH = 2000;

  private final NavigableSet<Long> unfinished = new TreeSet<>();

  /**
   * The offsets that the previous owner left unfinished and that have not been read yet. Every
   * other offset from {@code start} up to {@code end} is finished.
   */
  private final NavigableSet<Long> inherited = new TreeSet<>();

  private long start;
  private long end;
  private long bytes;

  OffsetTracker(@Nullable OffsetAndMetadata committed) {
    if (committed != null && METADATA.matcher(committed.metadata()).matches()) {
      start = committed.offset();
      end = start;
      for (String distance : committed.metadata().substring(VERSION.length() + 1).split(" ", -1)) {
        inherited.add(end);
        end += Long.parseLong(distance);
      }
    }
  }

  /** Whether a record that has just been read still has to be processed. */
  synchronized boolean needsProcessing(long offset) {
    if (offset < start) {
      // The log was truncated, so the inherited offsets refer to records that no longer exist.
      inherited.clear();
      end = 0;
    }
    return inherited.remove(offset) || offset >= end;
  }

  synchronized void begin(WorkItem item) {
    unfinished.add(item.offset);
    bytes += item.bytes();
  }

  synchronized void finish(WorkItem item) {
    unfinished.remove(item.offset);
    bytes -= item.bytes();
  }

  synchronized int records() {
    return unfinished.size();
  }

  synchronized long bytes() {
    return bytes;
  }

  /** Returns the offset and metadata to commit, given the consumer's current position. */
  synchronized OffsetAndMetadata offsetToCommit(long position) {
    Iterator<Long> offsets =
        Stream.of(unfinished, inherited.tailSet(position), Set.of(Math.max(position, end)))
            .flatMap(Set::stream)
            .limit(MAX_METADATA_LENGTH / 2)
            .iterator();
    long first = offsets.next();
    StringBuilder metadata = new StringBuilder();
    for (long last = first; offsets.hasNext() && metadata.length() < MAX_METADATA_LENGTH; ) {
      long next = offsets.next();
      metadata.append(' ').append(next - last);
      last = next;
    }
    return new OffsetAndMetadata(first, metadata.isEmpty() ? "" : VERSION + metadata);
  }
}
