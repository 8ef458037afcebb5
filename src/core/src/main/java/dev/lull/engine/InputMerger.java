package dev.lull.engine;

import dev.lull.api.step.SlotAccess;
import dev.lull.api.step.SlotSpec;
import dev.lull.api.step.SlotSpec.Nothing;
import dev.lull.engine.state.PartitionState;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Merges a partition's sources by timestamp, and buffers the records that cannot be processed yet,
 * because timers must fire first or another source may still have earlier ones.
 *
 * <p>A pipeline that does not repartition has one source. Behind a repartition topic, each input
 * partition is a source with a watermark of its own. A source that has caught up gets a short
 * lease, during which the others do not wait for it, so live traffic is never delayed. Once its
 * lease ends, a stalled source is waited for.
 */
public final class InputMerger {
  /**
   * The owner in the store keys of buffered records. A step's owner has a dot, so the two cannot
   * clash.
   */
  public static final String OWNER = "inbox";

  private static final SlotSpec<Nothing, InputEvent> TABLE =
      new SlotSpec<>(0, Nothing.FORMAT, InputEvent.FORMAT, true, "");

  /**
   * Past this, the waiting records go to the state store before the next commit. Each source has an
   * equal share.
   */
  private static final long MAX_UNSTORED_BYTES = 8L << 20;

  private static final class Source {
    private final SourceQueue queue;

    /** The source will send no record earlier than this. */
    private long watermark;

    private long leaseEnd;

    Source(SourceQueue queue) {
      this.queue = queue;
    }
  }

  private final SlotAccess<Nothing, InputEvent> slots;
  private Source[] sources = {};
  private int expected;

  InputMerger(PartitionState state) {
    this.slots = state.open(OWNER, TABLE, slot -> {});
    slots.keys().forEach(name -> source(Integer.parseInt(name)));
    expectSources(1);
  }

  /**
   * Sets the number of sources to wait for. Records of further sources are merged in, but never
   * waited for.
   */
  public void expectSources(int count) {
    expected = count;
    source(expected - 1);
  }

  /** Takes a source's next record. {@link Engine#process} must follow. */
  public void offer(int number, InputEvent event) {
    Source source = source(number);
    source.queue.add(event.noEarlierThan(source.watermark));
    source.watermark = Math.max(source.watermark, event.time());
    storeIfLarge(source.queue);
  }

  /**
   * The same for several records, none of which is later than the source's new {@code watermark}.
   */
  public void offerAll(int number, EncodedEvents events, long watermark) {
    Source source = source(number);
    source.queue.addAll(events, source.watermark);
    source.watermark = Math.max(source.watermark, watermark);
    storeIfLarge(source.queue);
  }

  /**
   * The source will send nothing earlier than {@code time}, and is live until {@code leaseEnd} at
   * least. A {@code leaseEnd} of 0 ends its lease.
   */
  public void advanceWatermark(int number, long time, long leaseEnd) {
    Source source = source(number);
    source.watermark = Math.max(source.watermark, time);
    source.leaseEnd = leaseEnd == 0 ? 0 : Math.max(source.leaseEnd, leaseEnd);
  }

  /**
   * Reports that all records written to this partition's topics before {@code time} have been
   * offered.
   */
  public void caughtUp(long time, long wallTime) {
    for (Source source : sources) {
      if (source.leaseEnd > wallTime) {
        source.watermark = Math.max(source.watermark, time);
      }
    }
  }

  /**
   * Whether a timer due at {@code due} needs only {@link #caughtUp}, and no further watermark from
   * a source.
   */
  public boolean isLive(long wallTime, long due) {
    for (int number = 0; number < expected; number++) {
      Source source = sources[number];
      if (source.leaseEnd <= wallTime && source.watermark < due) {
        return false;
      }
    }
    return true;
  }

  public boolean hasWaiting() {
    return Arrays.stream(sources).anyMatch(source -> source.queue.first() != null);
  }

  /** The lowest watermark of all sources: no record earlier than this is still to be processed. */
  long watermark() {
    long watermark = Long.MAX_VALUE;
    for (int number = 0; number < sources.length; number++) {
      InputEvent first = sources[number].queue.first();
      if (first != null || number < expected) {
        watermark = Math.min(watermark, first != null ? first.time() : sources[number].watermark);
      }
    }
    return watermark;
  }

  /** The queue with the earliest record, unless a source may yet send an earlier one. */
  @Nullable SourceQueue peek(long wallTime) {
    SourceQueue earliest = null;
    long earliestTime = Long.MAX_VALUE;
    long safeUntil = Long.MAX_VALUE;
    for (int number = 0; number < sources.length; number++) {
      Source source = sources[number];
      InputEvent first = source.queue.first();
      if (first == null) {
        if (number < expected && source.leaseEnd <= wallTime) {
          safeUntil = Math.min(safeUntil, source.watermark);
        }
      } else if (earliest == null || first.time() < earliestTime) {
        earliest = source.queue;
        earliestTime = first.time();
      }
    }
    return earliestTime <= safeUntil ? earliest : null;
  }

  /**
   * Moves the buffered records to the state store, because their offsets are about to be committed.
   */
  void storeWaiting() {
    for (Source source : sources) {
      source.queue.store();
    }
  }

  private void storeIfLarge(SourceQueue queue) {
    if (queue.unstoredBytes() * sources.length > MAX_UNSTORED_BYTES) {
      queue.store();
    }
  }

  private Source source(int number) {
    while (sources.length <= number) {
      Source added = new Source(new SourceQueue(slots, Integer.toString(sources.length)));
      sources = Arrays.copyOf(sources, sources.length + 1);
      sources[sources.length - 1] = added;
    }
    return sources[number];
  }
}
