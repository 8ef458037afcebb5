package dev.lull.streams.task;

import dev.lull.engine.Engine;
import dev.lull.streams.progress.GroupProgress;
import dev.lull.streams.progress.RouterOffsets;
import java.util.Arrays;
import org.apache.kafka.streams.processor.api.ProcessingContext;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Gives an engine behind a repartition topic its routers' records and watermarks. A watermark comes
 * in a record, or from the group's committed offsets.
 */
final class RouterWatermarks {
  private static final Logger LOG = LoggerFactory.getLogger(RouterWatermarks.class);

  private final Engine engine;
  private final ProcessingContext context;
  private final boolean findsOutages;
  private RouterOffsets applied = RouterOffsets.UNKNOWN;
  private RouterOffsets whileIdle = RouterOffsets.UNKNOWN;

  /** By source, the latest time that any offsets have given. */
  private long[] appliedTimes = {};

  /**
   * The offsets that wait for this task to process the records that they cover. Newer ones do not
   * replace them, or a busy task would never apply any.
   */
  private RouterOffsets pending = RouterOffsets.UNKNOWN;

  RouterWatermarks(Engine engine, ProcessingContext context, boolean findsOutages) {
    this.engine = engine;
    this.context = context;
    this.findsOutages = findsOutages;
  }

  void receive(RepartitionRecord record, long writtenAt) {
    noteContact(record.source(), writtenAt);
    if (record.events().count() > 0) {
      engine.merger().offerAll(record.source(), record.events(), record.watermark());
    } else {
      advance(record.source(), record.watermark(), record.isLive());
    }
  }

  /**
   * Applies the routers' offsets once this task has received all that they cover. Returns whether
   * it applied any.
   */
  @SuppressWarnings("ReferenceEquality") // each check of the offsets gives a new object
  boolean applyOffsets(GroupProgress group) {
    boolean hasApplied = false;
    while (true) {
      pending = pending == applied ? group.routerOffsets() : pending;
      if (pending == applied || !group.hasProcessed(pending, context.taskId().partition())) {
        RouterOffsets before = whileIdle;
        whileIdle = group.offsetsWhileIdle();
        return (whileIdle != before && apply(whileIdle)) || hasApplied;
      }
      apply(pending);
      applied = pending;
      hasApplied = true;
    }
  }

  /** Returns whether the offsets had a later time for any source. */
  private boolean apply(RouterOffsets offsets) {
    if (appliedTimes.length < offsets.sources()) {
      appliedTimes = Arrays.copyOf(appliedTimes, offsets.sources());
    }
    boolean isLater = false;
    for (int source = 0; source < offsets.sources(); source++) {
      long time = offsets.caughtUpAt(source);
      if (time > appliedTimes[source]) {
        appliedTimes[source] = time;
        noteContact(source, time);
        advance(source, time, true);
        isLater = true;
      }
    }
    return isLater;
  }

  private void advance(int source, long watermark, boolean isLive) {
    engine
        .merger()
        .advanceWatermark(
            source, watermark, isLive ? watermark + RepartitionProcessor.LEASE_MILLIS : 0);
  }

  private void noteContact(int source, long time) {
    long outage = findsOutages ? engine.responseWaits().noteContact(source, time) : 0;
    if (outage > 0) {
      LOG.info(
          "The task {} of {} extends its waits for a response, after {} s without a watermark",
          context.taskId(),
          context.applicationId(),
          outage / 1000);
    }
  }
}
