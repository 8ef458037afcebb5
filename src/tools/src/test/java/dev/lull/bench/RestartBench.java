package dev.lull.bench;

import static dev.lull.testing.LocalDeployment.printLine;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.bench.Workload.Input;
import dev.lull.testing.ChildProcess;
import java.util.List;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;

/**
 * Measures the time from {@code kill -9} until every partition has flushed a window that was open
 * before it. The process is started again at once, on the same data directory.
 */
final class RestartBench {
  /** Seen ids come in whole batches of this size, so that they leave no window open. */
  private static final int BATCH = 100;

  private RestartBench() {}

  static void run(Testbed testbed) throws Exception {
    measure(testbed, "restart", 0, testbed.isQuick() ? 1 : 3);
  }

  static void runWithSeenIds(Testbed testbed) throws Exception {
    measure(testbed, "seen-ids", testbed.isQuick() ? 100_000 : 5_000_000, 1);
  }

  private static void measure(Testbed testbed, String name, int seenIds, int kills)
      throws Exception {
    int count = testbed.isQuick() ? 10_000 : 100_000;
    String steps =
        (seenIds > 0 ? "dedupe: {id: id, within: 1h}, " : "")
            + "debounce: {%s, maxMessages: %d}".formatted(OpenWindows.SILENCE, BATCH);
    OpenWindows windows = new OpenWindows(testbed, name, steps);
    windows.send(IntStream.range(0, seenIds).mapToObj(id -> earlierMessage(name, id)));
    windows.open(count);
    ChildProcess lull = testbed.startLull(name);
    DoubleStream.Builder seconds = DoubleStream.builder();
    for (int kill = 0; kill < kills; kill++) {
      windows.awaitOpen(lull, count - kill * Workload.PARTITIONS);
      List<Integer> probes = oneInEachPartition(kill);
      long killed = System.nanoTime();
      lull.kill();
      lull = testbed.startLull(name);
      windows.flush(lull, probes);
      seconds.add((System.nanoTime() - killed) / 1e9);
    }
    if (seenIds > 0) {
      auditSeenIds(testbed, windows, name, seenIds);
    }
    testbed.contenders().end(List.of(lull));
    testbed.delete(name);
    printLine(
        "%-9s %-9s %s s from kill -9 to flushing, with %,d windows and %,d seen ids",
        name, Contender.LULL, Spread.of(seconds.build()).format("%.1f"), count, seenIds);
  }

  private static Input earlierMessage(String topic, int id) {
    return new Input(topic, "earlier-" + id / BATCH, "{\"id\":\"e" + id + "\"}");
  }

  private static List<Integer> oneInEachPartition(int skipped) {
    return IntStream.range(0, Workload.PARTITIONS)
        .mapToObj(
            partition ->
                IntStream.iterate(0, window -> window + 1)
                    .filter(window -> Workload.partitionOf(OpenWindows.keyOf(window)) == partition)
                    .skip(skipped)
                    .findFirst()
                    .orElseThrow())
        .toList();
  }

  /** Sends a sample of the earlier messages again. Each must be set aside as a duplicate. */
  private static void auditSeenIds(Testbed testbed, OpenWindows windows, String name, int seenIds)
      throws InterruptedException {
    int sample = 1000;
    windows.send(
        IntStream.range(0, sample).mapToObj(n -> earlierMessage(name, seenIds / sample * n)));
    assertThat(testbed.kafka().read(name + ".out.aside", sample)).hasSize(sample);
  }
}
