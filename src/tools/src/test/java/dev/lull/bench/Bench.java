package dev.lull.bench;

import static dev.lull.testing.LocalDeployment.printLine;

import dev.lull.testing.LocalDeployment;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.function.LongSupplier;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The measurements behind {@code docs/performance.md}. */
@Command(
    name = "ops/bench",
    mixinStandardHelpOptions = true,
    description =
        "Measures Lull beside other implementations, on one broker on loopback. Run nothing else meanwhile.")
public final class Bench implements Callable<Integer> {
  private interface Part {
    void run(Testbed testbed) throws Exception;
  }

  @Option(
      names = "--quick",
      description =
          "Small sizes, and by default only chat and lateness. It shows that a part works, and is too short for its figures to count.")
  boolean quick;

  @Option(
      names = "--rounds",
      description = "Fresh starts of each contender on each throughput workload. Default: 1.")
  int rounds = 1;

  @Option(
      names = "--seconds",
      description = "How long each of those starts works; the first half is warm-up. Default: 14.")
  int seconds = 14;

  @Option(
      names = "--windows-heap",
      paramLabel = "SIZE",
      description =
          "The heap of the part windows. Default: ${DEFAULT-VALUE}, by the manual's sizing.")
  String windowsHeap = "1700m";

  @Mixin Contenders contenders = new Contenders();

  @Parameters(
      paramLabel = "PART",
      completionCandidates = PartNames.class,
      description = "Of ${COMPLETION-CANDIDATES}. Default: all.")
  List<String> selected = new ArrayList<>();

  /** The throughput workloads, and then the other parts. */
  static final class PartNames implements Iterable<String> {
    static List<String> all() {
      List<String> names = new ArrayList<>();
      ThroughputBench.workloads(false).forEach(workload -> names.add(workload.name()));
      names.addAll(new Bench().otherParts().keySet());
      return names;
    }

    @Override
    public Iterator<String> iterator() {
      return all().iterator();
    }
  }

  private Map<String, Part> otherParts() {
    Map<String, Part> parts = new LinkedHashMap<>();
    parts.put("lateness", LatencyBench::run);
    parts.put("roundtrip", RoundTripBench::run);
    parts.put("idle", IdleBench::run);
    parts.put("pipelines", PipelinesBench::run);
    parts.put("windows", testbed -> MemoryBench.run(testbed, windowsHeap));
    parts.put("restart", RestartBench::run);
    parts.put("seen-ids", RestartBench::runWithSeenIds);
    parts.put("worker", testbed -> WorkerBench.run(testbed.deployment(), testbed.kafka()));
    parts.put("fair", testbed -> FairBench.run(testbed.deployment(), testbed.kafka()));
    parts.put("gateway", testbed -> GatewayBench.run(testbed.deployment(), testbed.kafka()));
    parts.put("codecs", testbed -> new CodecBench().run());
    return parts;
  }

  public static void main(String[] arguments) {
    System.exit(new CommandLine(new Bench()).execute(arguments));
  }

  @Override
  public Integer call() throws Exception {
    try {
      checkOptions();
    } catch (IllegalArgumentException e) {
      printLine("%s", e.getMessage());
      return 2;
    }
    List<String> names =
        !selected.isEmpty() ? selected : quick ? List.of("chat", "lateness") : PartNames.all();
    List<Workload> workloads =
        ThroughputBench.workloads(quick).stream()
            .filter(workload -> names.contains(workload.name()))
            .toList();
    printLine("%d cores, Java %s", Runtime.getRuntime().availableProcessors(), Runtime.version());
    Failures failures = new Failures();
    try (LocalDeployment deployment = new LocalDeployment("bench")) {
      deployment.startBroker();
      Testbed testbed = new Testbed(deployment, deployment.kafka(), contenders, failures, quick);
      Duration length = Duration.ofSeconds(quick ? Math.min(seconds, 6) : seconds);
      new ThroughputBench(testbed).run(workloads, rounds, length);
      Map<String, Part> parts = otherParts();
      for (String name : names.stream().filter(parts::containsKey).toList()) {
        failures.attempt(name, () -> parts.get(name).run(testbed));
      }
    }
    return failures.report();
  }

  private void checkOptions() {
    if (!PartNames.all().containsAll(selected)) {
      throw new IllegalArgumentException(
          "expected parts from " + PartNames.all() + ", found " + selected);
    }
    if (rounds < 1 || seconds < 1) {
      throw new IllegalArgumentException(
          "expected at least 1 for --rounds and --seconds, found " + rounds + " and " + seconds);
    }
    contenders.checkNames();
  }

  /** Samples a counter's growth per second in five spans of 3 s, and returns the rates sorted. */
  static double[] sampleRates(LongSupplier count) throws InterruptedException {
    double[] rates = new double[5];
    for (int i = 0; i < rates.length; i++) {
      long start = System.nanoTime();
      long before = count.getAsLong();
      Thread.sleep(3000);
      rates[i] = (count.getAsLong() - before) * 1e9 / (System.nanoTime() - start);
    }
    Arrays.sort(rates);
    return rates;
  }
}
