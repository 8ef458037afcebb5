package dev.lull.streams.progress;

import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/**
 * Follows the routers' offsets for a task that is idle, since waking it would cost a transaction.
 * See {@link GroupProgress#offsetsWhileIdle}.
 */
final class IdleOffsets {
  private final BrokerClients clients;
  private final RouterOffsetsMonitor routers;
  private final TopicPartition partition;
  private final InputProgress progress;
  private volatile RouterOffsets latest = RouterOffsets.UNKNOWN;

  /** Used only on the task's thread. */
  private @Nullable Future<?> checks;

  /** Used only on the clients' thread. */
  private long lastEnd = -1;

  IdleOffsets(
      BrokerClients clients,
      RouterOffsetsMonitor routers,
      TopicPartition partition,
      InputProgress progress) {
    this.clients = clients;
    this.routers = routers;
    this.partition = partition;
    this.progress = progress;
  }

  /** The first call starts the checks, which a router's task does not need. */
  RouterOffsets latest() {
    if (checks == null) {
      long interval = RouterOffsetsMonitor.INTERVAL.toMillis();
      checks =
          clients.thread.scheduleWithFixedDelay(this::check, 0, interval, TimeUnit.MILLISECONDS);
    }
    return latest;
  }

  /** A partition that is growing costs no request, since its task looks for itself. */
  private void check() {
    RouterOffsets offsets = routers.latest();
    Long end = offsets.repartitionEnds().get(partition);
    if (end != null) {
      if (end == lastEnd && progress.hasProcessedBelow(partition, end)) {
        latest = offsets;
      }
      lastEnd = end;
    }
  }

  void close() {
    if (checks != null) {
      checks.cancel(false);
    }
  }
}
