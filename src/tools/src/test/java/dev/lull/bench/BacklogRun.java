package dev.lull.bench;

import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.testing.ChildProcess;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.LongSummaryStatistics;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;
import org.apache.kafka.common.TopicPartition;

/**
 * One fresh start of a contender on a backlog. It runs for a set time from the moment that every
 * partition has output, or to the end of the input. The first half of that time is warm-up. The
 * rate comes from the broker's timestamps on the audited output of the second half.
 */
final class BacklogRun {
  /** With a million keys open, millions of records come before the first window closes. */
  private static final Duration FIRST_OUTPUT_TIMEOUT = Duration.ofMinutes(5);

  private static final int SAMPLE_MILLIS = 250;

  /**
   * @param rate input records a second
   * @param trend the rate late in the measured time over the rate early in it, which is well above
   *     1 if the warm-up was too short
   */
  record Result(double rate, double trend, double cpuSecondsPerMillion, long peakResidentMiB) {}

  private final Testbed testbed;
  private final Backlog backlog;
  private final Contender contender;
  private final String output;

  /** The contender's CPU time in milliseconds, by wall time. */
  private final NavigableMap<Long, Long> cpuSamples = new TreeMap<>();

  BacklogRun(Testbed testbed, Backlog backlog, Contender contender, int round) {
    this.testbed = testbed;
    this.backlog = backlog;
    this.contender = contender;
    this.output = backlog.workload.name() + "-" + contender + "-" + round;
  }

  /** Empty if there was too little output to measure. */
  Optional<Result> measure(Duration length) throws Exception {
    testbed.kafka().create(output, Workload.PARTITIONS, "message.timestamp.type=LogAppendTime");
    List<ChildProcess> processes =
        contender.launcher().start(new Job(testbed.deployment(), backlog.workload, output, false));
    awaitEnd(processes, length);
    long resident = processes.stream().mapToLong(ChildProcess::peakResidentMiB).sum();
    testbed.contenders().end(processes);
    List<long[]> times =
        contender.copiesInput() ? backlog.auditCopies(output) : backlog.auditResults(output);
    testbed.delete(output);
    return result(times, resident);
  }

  private long expectedOutput() {
    return contender.copiesInput() ? backlog.records() : backlog.workload.units();
  }

  private void awaitEnd(List<ChildProcess> processes, Duration length) throws Exception {
    List<TopicPartition> partitions = backlog.usedPartitions(output);
    long deadline = System.currentTimeMillis() + FIRST_OUTPUT_TIMEOUT.toMillis();
    boolean hasOutput = false;
    boolean isAtEnd = false;
    while (System.currentTimeMillis() < deadline) {
      Thread.sleep(SAMPLE_MILLIS);
      processes.forEach(process -> assertThat(process.isAlive()).as(process::output).isTrue());
      long now = System.currentTimeMillis();
      cpuSamples.put(now, processes.stream().mapToLong(each -> each.cpuTime().toMillis()).sum());
      LongSummaryStatistics ends = testbed.endOffsets(partitions).summaryStatistics();
      if (!hasOutput && ends.getMin() > 0) {
        hasOutput = true;
        deadline = now + length.toMillis();
      }
      if (!isAtEnd && ends.getSum() >= expectedOutput()) {
        isAtEnd = true;
        // This leaves time for the last commit.
        deadline = Math.min(deadline, now + 1200);
      }
    }
  }

  private Optional<Result> result(List<long[]> partitions, long resident) {
    if (partitions.stream().anyMatch(times -> times.length == 0)) {
      return Optional.empty();
    }
    long[] times = partitions.stream().flatMapToLong(Arrays::stream).sorted().toArray();
    // Near the end of the input some partitions, and the routers, have nothing left to do.
    int usable = (int) Math.min(times.length, expectedOutput() * 9 / 10);
    long start = partitions.stream().mapToLong(each -> each[0]).max().orElseThrow();
    long end = Math.min(times[usable - 1], cpuSamples.lastKey());
    long from = (start + end) / 2;
    long middle = (from + end) / 2;
    long early = count(times, from, middle);
    long late = count(times, middle, end);
    if (early < 25 || late < 25) {
      return Optional.empty();
    }
    double records =
        (double) (early + late) * (contender.copiesInput() ? 1 : backlog.workload.recordsPerUnit());
    return Optional.of(
        new Result(
            records * 1000 / (end - from),
            (double) late / early,
            (cpuMillisAt(end) - cpuMillisAt(from)) * 1000 / records,
            resident));
  }

  private static long count(long[] times, long after, long until) {
    return Arrays.stream(times).filter(time -> time > after && time <= until).count();
  }

  private double cpuMillisAt(long time) {
    Map.Entry<Long, Long> before = cpuSamples.floorEntry(time);
    Map.Entry<Long, Long> after = cpuSamples.ceilingEntry(time);
    double share =
        (double) (time - before.getKey()) / Math.max(1, after.getKey() - before.getKey());
    return before.getValue() + share * (after.getValue() - before.getValue());
  }
}
