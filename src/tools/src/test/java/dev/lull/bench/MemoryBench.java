package dev.lull.bench;

import static dev.lull.testing.LocalDeployment.printLine;

import dev.lull.testing.ChildProcess;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;

/** Measures the peak resident memory of a process that holds five million open windows. */
final class MemoryBench {
  private static final String NAME = "windows";
  private static final int AUDITED_ONE_IN = 25;

  private MemoryBench() {}

  static void run(Testbed testbed, String heap) throws Exception {
    int count = testbed.isQuick() ? 200_000 : 5_000_000;
    OpenWindows windows = new OpenWindows(testbed, NAME, "debounce: {" + OpenWindows.SILENCE + "}");
    windows.open(count);
    List<String> options =
        new ArrayList<>(testbed.contenders().lullOptions(testbed.deployment(), NAME));
    options.add("-Xmx" + heap);
    ChildProcess lull = testbed.deployment().startInstance(NAME, options.toArray(String[]::new));
    windows.awaitOpen(lull, count);
    windows.flush(
        lull,
        IntStream.range(0, count / AUDITED_ONE_IN).mapToObj(n -> n * AUDITED_ONE_IN).toList());
    long resident = lull.peakResidentMiB();
    double cpuSeconds = lull.cpuTime().toMillis() / 1000.0;
    testbed.contenders().end(List.of(lull));
    testbed.delete(NAME);
    printLine(
        "%-9s %-9s %,d MiB resident with %,d windows open and -Xmx%s; %.0f CPU-s in all",
        NAME, Contender.LULL, resident, count, heap, cpuSeconds);
  }
}
