package dev.lull.bench;

import static dev.lull.testing.LocalDeployment.printLine;

import dev.lull.testing.ChildProcess;
import dev.lull.testing.TestInput;
import java.time.Duration;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;

/** Measures the CPU time that Lull takes while windows are open and no input arrives. */
final class IdleBench {
  private static final int WINDOWS = 10_000;

  private IdleBench() {}

  static void run(Testbed testbed) throws Exception {
    measure(testbed, false, 12);
    measure(testbed, true, 12);
    measure(testbed, true, 96);
  }

  private static void measure(Testbed testbed, boolean repartition, int partitions)
      throws Exception {
    String name = "idle-" + partitions + (repartition ? "-repartition" : "-in-place");
    testbed
        .deployment()
        .configure(
            name,
            "pipelines: {p: {from: %s, to: %1$s.out, partitions: %d, repartition: %s, steps: [debounce: {silence: 1h}]}}"
                .formatted(name, partitions, repartition));
    ChildProcess lull = testbed.startLull(name).awaitReady();
    testbed
        .kafka()
        .send(
            name,
            IntStream.range(0, WINDOWS)
                .mapToObj(key -> TestInput.text(0, "k" + key, "waiting"))
                .toArray(TestInput[]::new));
    testbed.kafka().awaitProcessedBy(name + ".p", name, WINDOWS);
    Thread.sleep(testbed.isQuick() ? 1000 : 15_000);
    DoubleStream.Builder percents = DoubleStream.builder();
    int spanMillis = testbed.isQuick() ? 500 : 4000;
    for (int span = 0; span < 3; span++) {
      Duration before = lull.cpuTime();
      Thread.sleep(spanMillis);
      percents.add(100.0 * lull.cpuTime().minus(before).toMillis() / spanMillis);
    }
    lull.stop();
    testbed.delete(name);
    printLine(
        "%-9s %-9s %s%% of a core, %d partitions %s",
        "idle",
        Contender.LULL,
        Spread.of(percents.build()).format("%.1f"),
        partitions,
        repartition ? "behind a repartition" : "in place");
  }
}
