package dev.lull.bench;

import static dev.lull.testing.LocalDeployment.printLine;

import dev.lull.testing.ChildProcess;
import dev.lull.testing.TestInput;
import java.time.Duration;
import java.util.List;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;

/**
 * Measures the CPU time that Lull takes while windows are open and no input arrives. Its processes
 * run side by side, so that they share one long rest: the JIT compiler works for minutes on code
 * that runs a few times a second.
 */
final class IdleBench {
  private static final int WINDOWS = 10_000;

  private record Instance(
      String name, String label, ChildProcess process, DoubleStream.Builder percents) {}

  private IdleBench() {}

  static void run(Testbed testbed) throws Exception {
    List<Instance> instances =
        List.of(start(testbed, false, 12), start(testbed, true, 12), start(testbed, true, 96));
    Thread.sleep(testbed.isQuick() ? 1000 : 150_000);
    int spanMillis = testbed.isQuick() ? 500 : 10_000;
    for (int span = 0; span < 5; span++) {
      List<Duration> before = instances.stream().map(each -> each.process.cpuTime()).toList();
      Thread.sleep(spanMillis);
      for (int i = 0; i < instances.size(); i++) {
        Duration used = instances.get(i).process.cpuTime().minus(before.get(i));
        instances.get(i).percents.add(100.0 * used.toMillis() / spanMillis);
      }
    }
    for (Instance instance : instances) {
      instance.process.stop();
      testbed.delete(instance.name);
      printLine(
          "%-9s %-9s %s%% of a core, %s",
          "idle",
          Contender.LULL,
          Spread.of(instance.percents.build()).format("%.1f"),
          instance.label);
    }
  }

  private static Instance start(Testbed testbed, boolean repartition, int partitions)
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
    String label =
        partitions + " partitions " + (repartition ? "behind a repartition" : "in place");
    return new Instance(name, label, lull, DoubleStream.builder());
  }
}
