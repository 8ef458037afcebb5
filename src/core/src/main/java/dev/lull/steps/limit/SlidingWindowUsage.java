package dev.lull.steps.limit;

import dev.lull.api.step.Slot;
import dev.lull.api.step.SlotAccess;
import dev.lull.api.step.SlotSpec;
import dev.lull.api.step.StepContext;
import dev.lull.api.stored.StoredFormat;
import java.util.Iterator;

/**
 * What each key has used of its rate within the last {@code per}. A slot's items are the single
 * uses, and its head is their sum.
 */
final class SlidingWindowUsage {
  private record Usage(long at, long cost) {}

  private static final StoredFormat<Long> SUM =
      new StoredFormat<>("LimitSum", (sum, out) -> out.writeLong(sum), in -> in.readLong());

  private static final StoredFormat<Usage> USAGE =
      new StoredFormat<>(
          "LimitSpending",
          (usage, out) -> {
            out.writeLong(usage.at);
            out.writeLong(usage.cost);
          },
          in -> new Usage(in.readLong(), in.readLong()));

  private final LimitConfig config;
  private final StepContext context;
  private final SlotAccess<Long, Usage> usageByKey;

  SlidingWindowUsage(LimitConfig config, StepContext context) {
    this.config = config;
    this.context = context;
    this.usageByKey = context.open(SlotSpec.ofMetadata(0, SUM, USAGE), this::onIdle);
  }

  /** The earliest time, now or later, at which the cost fits within the key's rate. */
  long allowedAt(String key, long cost) {
    long time = context.now();
    Slot<Long, Usage> used = usageByKey.find(key);
    if (used != null) {
      long excess = expire(used) + cost - config.allowance();
      for (Iterator<Usage> oldest = used.iterator(); excess > 0; ) {
        Usage usage = oldest.next();
        excess -= usage.cost;
        time = usage.at + config.per;
      }
    }
    return time;
  }

  void consume(String key, long cost) {
    if (cost == 0) {
      return;
    }
    Slot<Long, Usage> used = usageByKey.find(key);
    if (used == null) {
      used = usageByKey.create(key, 0L);
    }
    used.setHead(used.head() + cost);
    used.add(new Usage(context.now(), cost));
    used.setTimer(context.now() + config.per);
  }

  /** Drops the uses that have left the window, and returns the sum of the others. */
  private long expire(Slot<Long, Usage> used) {
    while (used.size() > 0 && used.first().at + config.per <= context.now()) {
      used.setHead(used.head() - used.first().cost);
      used.remove(0);
    }
    return used.head();
  }

  private void onIdle(Slot<Long, Usage> used) {
    // A use can still be within the window only if 'per' was raised after the timer was set.
    if (used.size() > 0 && used.last().at + config.per > context.now()) {
      used.setTimer(used.last().at + config.per);
    } else {
      used.delete();
    }
  }
}
