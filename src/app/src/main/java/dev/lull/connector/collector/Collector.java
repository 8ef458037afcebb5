package dev.lull.connector.collector;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.lull.api.fault.FatalException;
import dev.lull.api.fault.SafeText;
import dev.lull.api.step.Header;
import dev.lull.api.step.RawRecord;
import dev.lull.infra.kafka.RecordPublisher;
import dev.lull.infra.service.Service;
import dev.lull.infra.service.ServiceThreads;
import dev.lull.infra.service.SharedResources;
import io.micrometer.core.instrument.Counter;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A source connector that moves the entries of Redis lists to a topic, at least once. It runs on
 * its own thread.
 */
final class Collector implements Service {
  private static final Logger LOG = LoggerFactory.getLogger(Collector.class);

  /** An allowance for Kafka's record framing and the ingress id header. */
  private static final int RECORD_OVERHEAD_BYTES = 512;

  /** After sending this much, the collector waits for Kafka's acks and completes the claims. */
  private static final long MAX_UNACKED_BYTES = 8 << 20;

  private record PendingWrite(
      RedisListClaims.Claim claim, CompletableFuture<Void> written, List<Integer> refused) {}

  private final CollectorConfig config;
  private final RedisListClaims lists;
  private final RecordPublisher publisher;
  private final long maxRecordBytes;
  private final Counter moved;
  private final Counter oversized;
  private final CountDownLatch stop = new CountDownLatch(1);
  private final Thread thread;

  /**
   * The writes that Kafka has acknowledged and Redis has not completed. They are not sent again, so
   * that a Redis that refuses to complete them causes no flood of repeats.
   */
  private final Map<ByteBuffer, PendingWrite> uncompleted = new HashMap<>();

  Collector(CollectorConfig config, SharedResources resources, long maxRecordBytes) {
    this.config = config;
    this.maxRecordBytes = maxRecordBytes;
    this.lists =
        new RedisListClaims(
            config,
            Objects.requireNonNull(resources.redis()),
            resources.application(),
            resources.instanceDirectory().instanceId());
    this.publisher = resources.retryingPublisher("collector " + config.name());
    this.moved = counter(resources, "moved");
    this.oversized = counter(resources, "refused");
    this.thread = resources.startThread("collector " + config.name(), this::run);
  }

  /** A Redis outage delays only the lists, so it does not make the process unready. */
  @Override
  public Optional<String> blockedReason() {
    return Optional.empty();
  }

  @Override
  public void close() {
    stop.countDown();
    ServiceThreads.join(thread, Duration.ofSeconds(5));
    publisher.close();
  }

  private Counter counter(SharedResources resources, String outcome) {
    return Counter.builder("lull.collector.entries")
        .description("Entries taken from Redis lists")
        .tags("collector", config.name(), "outcome", outcome)
        .register(resources.meters());
  }

  private void run() {
    try {
      boolean foundAny;
      do {
        RedisListClaims.Page page = lists.unfinished();
        foundAny = move(page.lists());
        for (byte[] cursor = page.next();
            cursor != null && stop.getCount() > 0;
            cursor = page.next()) {
          page = lists.scan(cursor);
          foundAny |= move(page.lists());
        }
      } while (!stop.await(foundAny ? 0 : config.every, TimeUnit.MILLISECONDS));
    } catch (InterruptedException stopped) {
      LOG.info(
          "The collector {} stopped while Kafka was away. Its entries wait in Redis.",
          config.name());
    }
  }

  private boolean move(List<byte[]> names) throws InterruptedException {
    List<PendingWrite> unacked = new ArrayList<>();
    long bytes = 0;
    boolean foundAny = false;
    // SCAN may return a name twice. Claiming a list again before its claim is complete would return
    // the same entries, so duplicate names are removed.
    for (ByteBuffer name : new LinkedHashSet<>(names.stream().map(ByteBuffer::wrap).toList())) {
      byte[] list = new byte[name.remaining()];
      name.duplicate().get(list);
      RedisListClaims.Claim claim = lists.claim(list).orElse(null);
      PendingWrite earlier = uncompleted.remove(name);
      if (claim != null && earlier != null && earlier.claim.id().equals(claim.id())) {
        complete(earlier);
      } else if (claim != null) {
        foundAny = true;
        unacked.add(send(claim));
        bytes +=
            claim.entries().stream().mapToLong(entry -> entry.length + RECORD_OVERHEAD_BYTES).sum();
      }
      if (bytes > MAX_UNACKED_BYTES) {
        awaitAcks(unacked);
        bytes = 0;
      }
    }
    awaitAcks(unacked);
    return foundAny;
  }

  private PendingWrite send(RedisListClaims.Claim claim) {
    List<RecordPublisher.Item> records = new ArrayList<>();
    List<Integer> refused = new ArrayList<>();
    for (int position = 1; position <= claim.entries().size(); position++) {
      RawRecord record =
          new RawRecord(
              claim.key(),
              config.valueOf(claim.entries().get(position - 1)),
              List.of(Header.of(Header.INGRESS, claim.id() + "-" + position)));
      if (record.size() + RECORD_OVERHEAD_BYTES > maxRecordBytes) {
        refused.add(position);
      } else {
        records.add(new RecordPublisher.Item(config.to, record));
      }
    }
    return new PendingWrite(claim, publisher.send(records), refused);
  }

  private void awaitAcks(List<PendingWrite> unacked) throws InterruptedException {
    for (PendingWrite write : unacked) {
      try {
        write.written.get();
      } catch (ExecutionException e) {
        throw FatalException.from(
            "the collector " + config.name() + " cannot write to " + config.to, e);
      }
      moved.increment(write.claim.entries().size() - write.refused.size());
      complete(write);
    }
    unacked.clear();
  }

  private void complete(PendingWrite write) {
    if (!lists.complete(write.claim, write.refused)) {
      uncompleted.put(ByteBuffer.wrap(write.claim.list()), write);
    } else if (!write.refused.isEmpty()) {
      oversized.increment(write.refused.size());
      LOG.warn(
          "{} entries are larger than the {} bytes that {} takes. They are kept in the list {}.",
          write.refused.size(),
          maxRecordBytes,
          config.to,
          SafeText.oneLine(new String(lists.refusedListKey(write.claim), UTF_8), 300));
    }
  }
}
