package dev.lull.connector.worker;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.json.Json;
import dev.lull.connector.worker.handler.CallOutcome;
import dev.lull.connector.worker.handler.CallOutcome.Failure;
import dev.lull.connector.worker.handler.CallOutcome.FailureKind;
import dev.lull.testing.TestConfigs;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.junit.jupiter.api.Test;

/** Plays a worker's calls on a simulated clock. A key's first letter is its tenant. */
class CallSchedulerTest {
  private static final long OPEN_FOR = 5000;
  private static final long CALL_MILLIS = 20;
  private static final CallOutcome OK = new CallOutcome.Reply(Json.NULL, List.of());
  private static final CallOutcome ERROR =
      new Failure(InvalidRecordException.Code.HTTP_STATUS, FailureKind.FAILING, "500");

  private record Running(CallScheduler.Call call, long endsAt) {}

  private final MeterRegistry meters = new SimpleMeterRegistry();
  private final List<Running> running = new ArrayList<>();
  private final List<String> started = new ArrayList<>();
  private final Map<String, Long> answeredAt = new HashMap<>();
  private Predicate<String> fails = key -> key.startsWith("b");
  private long failureMillis = CALL_MILLIS;
  private long now;
  private long sequence;
  private WorkerConfig config;
  private CallScheduler scheduler;

  private void configure(String settings) {
    config =
        (WorkerConfig)
            TestConfigs.of("workers: {w: {from: in, exec: cat, " + settings + "}}")
                .connectors()
                .get(0);
    scheduler = new CallScheduler(config, meters, () -> now * 1_000_000);
  }

  private void add(String key) {
    byte[] value = ("{\"tenant\":\"" + key.charAt(0) + "\"}").getBytes(UTF_8);
    scheduler.add(
        new WorkItem(
            config,
            new OffsetTracker(null),
            new ConsumerRecord<>("in", 0, sequence, key.getBytes(UTF_8), value),
            0,
            sequence++,
            now * 1_000_000));
  }

  private void add(String prefix, int count) {
    IntStream.range(0, count).forEach(n -> add(prefix + n));
  }

  /** A failed record is retried at once, until it has spent five attempts. */
  private void play(long millis) {
    for (long end = now + millis; now < end; now += 10) {
      for (Running each : List.copyOf(running)) {
        if (each.endsAt <= now) {
          running.remove(each);
          finish(each.call);
        }
      }
      CallScheduler.Slot slot;
      while (running.size() < config.concurrency && (slot = scheduler.take()) != null) {
        String key = slot.item().key;
        slot.item().calls++;
        started.add(key + (slot.isFallback() ? " fallback" : ""));
        running.add(
            new Running(
                scheduler.start(slot), now + (fails.test(key) ? failureMillis : CALL_MILLIS)));
      }
    }
  }

  private void finish(CallScheduler.Call call) {
    WorkItem item = call.slot().item();
    if (call.slot().isFallback() || !fails.test(item.key)) {
      scheduler.end(call, OK);
      answeredAt.put(item.key, now);
    } else if (scheduler.end(call, ERROR) || ++item.attempts.spent < 5) {
      scheduler.add(item);
    }
  }

  private double gauge(String name) {
    return meters.get("lull.worker." + name).tag("endpoint", "exec").gauge().value();
  }

  @Test
  void healthyRecordsWaitAtMostTwoOpenPeriodsBehindAnyNumberThatFail() {
    for (int seed = 0; seed < 30; seed++) {
      Random random = new Random(seed);
      int bad = 10 + random.nextInt(1000);
      int healthy = 1 + random.nextInt(10);
      running.clear();
      answeredAt.clear();
      configure("concurrency: " + (1 << random.nextInt(7)));
      add("b", bad);
      play(random.nextInt(12_000));
      add("h", healthy);
      play(2 * OPEN_FOR);
      assertThat(answeredAt).as("seed %d", seed).hasSize(healthy);
    }
  }

  @Test
  void trialsThatHangDoNotHoldUpAHealthyRecord() {
    configure("concurrency: 64");
    add("b", 100);
    play(1000);
    failureMillis = 30_000;
    play(OPEN_FOR);
    assertThat(running).hasSize(3);
    add("h");
    play(OPEN_FOR);
    assertThat(answeredAt).containsKey("h");
  }

  @Test
  void aTrialTakesTheNewestAKeyThatLastSucceededAndTheOldest() {
    configure("concurrency: 5");
    add("h");
    play(100);
    add("b", 5);
    play(100);
    List.of("b-oldest", "b-early", "h", "b-late", "b-newest").forEach(this::add);
    started.clear();
    play(OPEN_FOR);
    assertThat(started).startsWith("b-newest", "h", "b-oldest");
  }

  @Test
  void aTrialTakesDifferentKeysAlsoWhenAKeysRecordsRunTogether() {
    configure("concurrency: 5, ordered: false");
    add("b", 5);
    play(100);
    List.of("b-one", "b-one", "b-two", "b-three", "b-three").forEach(this::add);
    started.clear();
    play(OPEN_FOR);
    assertThat(started).containsExactly("b-three", "b-two", "b-one");
  }

  @Test
  void anOutageGetsThreeCallsInEachOpenPeriod() {
    configure("concurrency: 5");
    add("b", 100);
    play(10 * OPEN_FOR + 100);
    assertThat(started).hasSize(5 + 10 * 3);
  }

  @Test
  void withFairATenantWaitsForOneCallOfAnothersBurst() {
    configure("concurrency: 1, fair: {by: tenant}");
    add("x", 60);
    play(10);
    add("y", 2);
    add("z");
    play(1000);
    assertThat(started).startsWith("x0", "y0", "z", "x1", "y1", "x2", "x3");
  }

  @Test
  void withFairATenantHasAtMostItsConcurrency() {
    configure("concurrency: 10, fair: {by: tenant, concurrency: 2}");
    add("x", 60);
    add("y", 3);
    play(10);
    assertThat(started).containsExactly("x0", "y0", "x1", "y1");
    play(1000);
    assertThat(answeredAt).hasSize(63);
  }

  @Test
  void withFairOneTenantsFailuresOpenOnlyItsOwnBreaker() {
    configure("concurrency: 4, fair: {by: tenant}, breaker: {failures: 1}");
    add("b", 60);
    play(1000);
    assertThat(List.of(gauge("tenants.paused"), gauge("endpoint.paused")))
        .containsExactly(1.0, 0.0);
    add("h");
    play(CALL_MILLIS + 10);
    assertThat(answeredAt).containsKey("h");
    assertThat(started).hasSize(5);

    fails = key -> false;
    play(OPEN_FOR);
    assertThat(answeredAt).hasSize(61);
    assertThat(gauge("tenants.paused")).isZero();
  }

  @Test
  void withFairAnOutageAcrossManySmallTenantsOpensTheSharedBreaker() {
    configure("concurrency: 8, fair: {by: tenant}");
    fails = key -> true;
    "abcdefghijklmnopqrst".chars().forEach(tenant -> add(Character.toString(tenant)));
    play(1000);
    assertThat(gauge("endpoint.paused")).isOne();
    fails = key -> false;
    play(OPEN_FOR);
    assertThat(answeredAt).hasSize(20);
  }

  @Test
  void theFallbackGetsTheRecordsWhileTheBreakerIsOpenAndTheFirstHandlerIsStillTried() {
    configure("concurrency: 1, fallback: {exec: cat}, breaker: {failures: 1}");
    add("b");
    add("h1");
    play(OPEN_FOR + 100);
    add("h2");
    add("h3");
    play(100);
    assertThat(started).containsExactly("b", "b fallback", "h1 fallback", "h3", "h2");
  }
}
