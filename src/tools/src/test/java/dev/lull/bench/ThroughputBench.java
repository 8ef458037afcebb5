package dev.lull.bench;

import static dev.lull.testing.LocalDeployment.printLine;

import dev.lull.bench.BacklogRun.Result;
import dev.lull.bench.ChatWorkload.Routing;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.ToDoubleFunction;

/**
 * Measures how fast the contenders process the same backlogs. A round starts each contender afresh
 * on each backlog, and every second round runs in the opposite order. A ratio is taken within a
 * round, so that a machine whose speed drifts affects both of its sides.
 */
final class ThroughputBench {
  private static final String CHAT = "chat";

  /** What is measured once in each round. */
  private record Entry(String workload, String contender) {}

  private record Start(Backlog backlog, Contender contender) {
    Entry entry() {
      return new Entry(backlog.workload.name(), contender.name());
    }
  }

  private final Testbed testbed;
  private final List<Map<Entry, Result>> rounds = new ArrayList<>();

  ThroughputBench(Testbed testbed) {
    this.testbed = testbed;
  }

  static List<Workload> workloads(boolean isQuick) {
    int million = isQuick ? 200_000 : 1_000_000;
    return List.of(
        new ChatWorkload(CHAT, Routing.IN_PLACE, 6 * million, 10_000),
        new ChatWorkload("keyed", Routing.KEYED, 5 * million, 10_000),
        new ChatWorkload("placed", Routing.PLACED, 5 * million, 10_000),
        new ChatWorkload("turns", Routing.TURNS, 5 * million, 10_000),
        new ChatWorkload("million", Routing.IN_PLACE, 9 * million, million),
        new ChatWorkload("hot", Routing.IN_PLACE, 6 * million, 1, 1000, 40, 100),
        new ChatWorkload("large", Routing.IN_PLACE, 3 * million / 2, 10_000, 5, 994, 110),
        new FanInWorkload("assemble", 6 * million),
        new FanInWorkload("join", 6 * million));
  }

  void run(List<Workload> workloads, int roundCount, Duration length) throws Exception {
    List<Start> starts = new ArrayList<>();
    for (Workload workload : workloads) {
      List<Contender> contenders =
          testbed.contenders().selected().stream()
              .filter(contender -> contender.accepts().test(workload))
              .toList();
      if (!contenders.isEmpty()) {
        Backlog backlog = Backlog.load(testbed.kafka(), workload);
        contenders.forEach(contender -> starts.add(new Start(backlog, contender)));
      }
    }
    List<Start> order = new ArrayList<>(starts);
    for (int round = 1; round <= roundCount; round++) {
      rounds.add(new HashMap<>());
      for (Start start : order) {
        int number = round;
        testbed
            .failures()
            .attempt(
                start.backlog.workload.name() + " " + start.contender,
                () -> measure(start, number, length));
      }
      Collections.reverse(order);
    }
    starts.forEach(this::summarize);
    for (Workload workload : workloads) {
      testbed.delete(workload.name());
    }
  }

  private void measure(Start start, int round, Duration length) throws Exception {
    Optional<Result> measured =
        new BacklogRun(testbed, start.backlog, start.contender, round).measure(length);
    Entry entry = start.entry();
    if (measured.isEmpty()) {
      printLine(
          "%-9s %-9s round %d: too little output to measure",
          entry.workload, entry.contender, round);
      return;
    }
    Result result = measured.get();
    rounds.get(round - 1).put(entry, result);
    printLine(
        "%-9s %-9s round %d: %,9.0f records/s, %5.2f CPU-s a million, %,5d MiB resident, trend %.2f",
        entry.workload,
        entry.contender,
        round,
        result.rate(),
        result.cpuSecondsPerMillion(),
        result.peakResidentMiB(),
        result.trend());
  }

  private void summarize(Start start) {
    Entry entry = start.entry();
    List<Result> results =
        rounds.stream()
            .filter(round -> round.containsKey(entry))
            .map(round -> round.get(entry))
            .toList();
    if (results.isEmpty()) {
      return;
    }
    printLine(
        "%-9s %-9s %s records/s, %s CPU-s a million, %s MiB resident",
        entry.workload,
        entry.contender,
        spread(results, Result::rate).format("%,.0f"),
        spread(results, Result::cpuSecondsPerMillion).format("%.2f"),
        spread(results, Result::peakResidentMiB).format("%,.0f"));
    if (start.backlog.workload.isChatVariant()) {
      printRatio(entry.workload + " / chat", entry, new Entry(CHAT, entry.contender));
    }
    if (!entry.contender.equals(Contender.LULL)) {
      printRatio("lull / " + entry.contender, new Entry(entry.workload, Contender.LULL), entry);
    }
  }

  private void printRatio(String label, Entry over, Entry under) {
    List<Map<Entry, Result>> both =
        rounds.stream()
            .filter(round -> round.containsKey(over) && round.containsKey(under))
            .toList();
    if (!both.isEmpty()) {
      printLine(
          "%19s %s: %s by records a second, %s by records a CPU-second",
          "",
          label,
          spread(both, round -> round.get(over).rate() / round.get(under).rate()).format("%.2f"),
          spread(
                  both,
                  round ->
                      round.get(under).cpuSecondsPerMillion()
                          / round.get(over).cpuSecondsPerMillion())
              .format("%.2f"));
    }
  }

  private static <T> Spread spread(List<T> samples, ToDoubleFunction<T> value) {
    return Spread.of(samples.stream().mapToDouble(value));
  }
}
