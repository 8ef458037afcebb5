package dev.lull.steps.limit;

import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.step.HeldMessage;
import dev.lull.api.step.Message;
import dev.lull.api.step.Slot;
import dev.lull.api.step.SlotAccess;
import dev.lull.api.step.SlotSpec;
import dev.lull.api.step.SlotSpec.Nothing;
import dev.lull.api.step.Step;
import dev.lull.api.step.StepContext;
import java.util.List;
import java.util.Map;

/**
 * The {@code limit} step: forwards records within a key's rate, and delays the others or sets them
 * aside.
 */
final class Limit implements Step {
  private final LimitConfig config;
  private final StepContext context;
  private final SlidingWindowUsage usage;
  private final SlotAccess<Nothing, HeldMessage> delayed;

  Limit(LimitConfig config, StepContext context) {
    this.config = config;
    this.context = context;
    this.usage = new SlidingWindowUsage(config, context);
    this.delayed =
        context.open(
            SlotSpec.ofMessages(1, Nothing.FORMAT).visibleAs("queue"), this::releaseOldest);
  }

  @Override
  public void onMessage(Message message) throws InvalidRecordException {
    long cost = config.costOf(message);
    long now = context.now();
    Slot<Nothing, HeldMessage> queue = delayed.find(message.key());
    if (queue != null) {
      context.limits().checkWaiting("delayed records", queue.size());
      queue.add(new HeldMessage(message, now));
      return;
    }
    long allowedAt = usage.allowedAt(message.key(), cost);
    if (allowedAt == now) {
      usage.consume(message.key(), cost);
      context.forward(message);
    } else if (config.over == LimitConfig.Over.ASIDE) {
      context.aside("rate_limited", message, Map.of("retryAfter", (allowedAt - now + 999) / 1000));
    } else {
      queue = delayed.create(message.key(), Nothing.NOTHING);
      queue.add(new HeldMessage(message, now));
      queue.setTimer(allowedAt);
    }
  }

  @Override
  public void onCancel(String key, String reason) {
    Slot<Nothing, HeldMessage> queue = delayed.find(key);
    if (queue != null) {
      queue.drain().forEach(held -> context.aside(reason, held.message()));
    }
  }

  /**
   * Releases one record for each firing of the timer, so that a long queue does not hold up the
   * stream thread.
   */
  private void releaseOldest(Slot<Nothing, HeldMessage> queue) {
    HeldMessage oldest = queue.first();
    try {
      long cost = config.costOf(oldest.message());
      long allowedAt = usage.allowedAt(queue.key(), cost);
      if (allowedAt > context.now()) {
        queue.setTimer(allowedAt);
        return;
      }
      usage.consume(queue.key(), cost);
      context.recordReleased("delayed", List.of(oldest));
      context.forward(oldest.message());
    } catch (InvalidRecordException underNewSettings) {
      context.dead(oldest.message(), underNewSettings);
    }
    if (queue.size() == 1) {
      queue.delete();
    } else {
      queue.remove(0);
      queue.setTimer(context.now());
    }
  }
}
