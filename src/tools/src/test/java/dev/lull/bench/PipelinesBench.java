package dev.lull.bench;

import static dev.lull.testing.LocalDeployment.printLine;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.testing.ChildProcess;
import dev.lull.testing.ExternalPrograms;
import dev.lull.testing.LocalDeployment;
import dev.lull.testing.TestInput;
import dev.lull.testing.TestKafka;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Measures what many small pipelines with turns cost while they are empty. The broker is a new one,
 * in a process of its own, so that its share is apart from Lull's.
 */
final class PipelinesBench {
  private static final String NAME = "pipelines";
  private static final String PIPELINE =
      "  p%d: {from: in%1$d, to: out%1$d, steps: [debounce: {silence: 100ms, whileBusy: supersede}]}\n";

  private PipelinesBench() {}

  static void run(Testbed testbed) throws Exception {
    int count = testbed.isQuick() ? 10 : 50;
    try (LocalDeployment deployment = new LocalDeployment("bench-pipelines")) {
      ChildProcess broker = deployment.startBroker();
      deployment.configure(
          NAME,
          IntStream.range(0, count)
              .mapToObj(PIPELINE::formatted)
              .collect(Collectors.joining("", "pipelines:\n", "")));
      String[] options = testbed.contenders().lullOptions(deployment, NAME).toArray(String[]::new);
      Duration brokerBefore = broker.cpuTime();
      ChildProcess lull = deployment.startInstance(NAME, options).awaitReady();
      Duration lullStart = lull.cpuTime();
      Duration brokerStart = broker.cpuTime().minus(brokerBefore);

      Duration span = Duration.ofSeconds(testbed.isQuick() ? 1 : 30);
      // The JIT compiler goes on for minutes after the start.
      Thread.sleep(4 * span.toMillis());
      Duration lullBusy = lull.cpuTime();
      Duration brokerBusy = broker.cpuTime();
      Thread.sleep(span.toMillis());
      double lullIdle = share(lull.cpuTime().minus(lullBusy), span);
      double brokerIdle = share(broker.cpuTime().minus(brokerBusy), span);
      report(Contender.LULL, count, lull, deployment.folder.resolve(NAME), lullStart, lullIdle);
      report("broker", count, broker, deployment.folder.resolve("broker"), brokerStart, brokerIdle);

      audit(deployment.kafka(), count);
      testbed.contenders().end(List.of(lull));
    }
  }

  /** Each pipeline must turn a message into a batch. */
  private static void audit(TestKafka kafka, int count) throws Exception {
    for (int n = 0; n < count; n++) {
      kafka.send("in" + n, TestInput.text(0, "key", "hello"));
    }
    for (int n = 0; n < count; n++) {
      assertThat(kafka.read("out" + n, 1)).hasSize(1);
    }
  }

  private static double share(Duration cpu, Duration span) {
    return 100.0 * cpu.toMillis() / span.toMillis();
  }

  private static void report(
      String who, int count, ChildProcess process, Path data, Duration start, double idlePercent)
      throws IOException, InterruptedException {
    printLine(
        "%-9s %-9s %,d threads, %,d open files, %,.1f MiB of disk, %,d MiB resident, %.1f CPU-s to start, %.0f%% of a core idle; %d pipelines",
        NAME,
        who,
        countEntries(process, "task"),
        countEntries(process, "fd"),
        allocatedKiB(data) / 1024.0,
        process.peakResidentMiB(),
        start.toMillis() / 1000.0,
        idlePercent,
        count);
  }

  private static long countEntries(ChildProcess process, String directory) throws IOException {
    try (Stream<Path> entries = Files.list(Path.of("/proc/" + process.pid(), directory))) {
      return entries.count();
    }
  }

  /** A file's length would not do: RocksDB may reserve more, and Kafka's index files are sparse. */
  private static long allocatedKiB(Path directory) throws IOException, InterruptedException {
    return Long.parseLong(
        ExternalPrograms.run("", Map.of(), "du", "-sk", directory.toString()).split("\\s", 2)[0]);
  }
}
