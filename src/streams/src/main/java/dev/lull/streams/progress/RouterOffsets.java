package dev.lull.streams.progress;

import java.util.Map;
import org.apache.kafka.common.TopicPartition;

/**
 * What a group's committed offsets show of its routers.
 *
 * @param caughtUpTimes by source: its router has forwarded all input that was written before this
 *     wall time
 * @param repartitionEnds all that they forwarded up to then is below these offsets
 * @param inputOffsets the sum of the input's end offsets, which grows with its traffic
 */
public record RouterOffsets(
    long[] caughtUpTimes, Map<TopicPartition, Long> repartitionEnds, long inputOffsets) {
  public static final RouterOffsets UNKNOWN = new RouterOffsets(new long[0], Map.of(), 0);

  public int sources() {
    return caughtUpTimes.length;
  }

  /** Returns 0 if no such time is known. */
  public long caughtUpAt(int source) {
    return source < caughtUpTimes.length ? caughtUpTimes[source] : 0;
  }
}
