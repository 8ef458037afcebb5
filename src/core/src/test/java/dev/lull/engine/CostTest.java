package dev.lull.engine;

import static dev.lull.testing.TestInput.json;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.testing.RestartablePartition;
import dev.lull.testing.TestInput;
import dev.lull.testing.TestPipelines;
import java.lang.management.ManagementFactory;
import java.util.function.BiFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Ten times the work costs about ten times as much, with a commit after every record. Cost is
 * counted in bytes stored and bytes allocated, which do not depend on how busy the machine is.
 */
class CostTest {
  static Stream<Arguments> workloads() {
    return Stream.of(
        workload(
            "one window",
            "debounce: {silence: 1h, onDuplicate: ignore}",
            (i, n) -> json(i, "k", "{'message':" + i + "}")),
        workload(
            "many keys",
            "debounce: {silence: 1h}",
            (i, n) -> json(i, "k" + i, "{'message':" + i + "}")),
        workload(
            "windows in line",
            "debounce: {silence: 1s, maxMessages: 1, whileBusy: hold}",
            (i, n) -> json(i, "k", "{}")),
        workload(
            "one array",
            "assemble: {size: n, position: at, timeout: 1h}",
            (i, n) -> json(i, "k", "{'n':" + n + ",'at':" + (n - 1 - i) + "}")),
        workload(
            "one queue", "limit: {rate: 500, per: 1h, over: delay}", (i, n) -> json(i, "k", "{}")),
        workload(
            "results after their request",
            "join: {results: r, collect: x}",
            (i, n) -> i == 0 ? request(n) : result(i)),
        workload(
            "results before their request",
            "join: {results: r, collect: x}",
            (i, n) -> i == n - 1 ? request(n) : result(i + 1)));
  }

  private static Arguments workload(
      String name, String steps, BiFunction<Integer, Integer, TestInput> record) {
    return Arguments.of(name, steps, record);
  }

  private static TestInput request(int size) {
    return json(0, "k", "{'promises':" + IntStream.range(1, size).boxed().toList() + "}");
  }

  private static TestInput result(int id) {
    return json(0, "k", "{'promiseId':" + id + ",'value':{'x':1,'f" + id + "':1}}").on("r");
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("workloads")
  void costGrowsLinearly(
      String name, String steps, BiFunction<Integer, Integer, TestInput> record) {
    cost(steps, record, 1000);
    long[] small = cost(steps, record, 1000);
    long[] large = cost(steps, record, 10_000);
    assertThat(large[0]).as("bytes stored for %s", name).isBetween(5 * small[0], 20 * small[0]);
    assertThat(large[1]).as("bytes allocated for %s", name).isBetween(5 * small[1], 20 * small[1]);
  }

  private static long[] cost(
      String steps, BiFunction<Integer, Integer, TestInput> record, int size) {
    var threads = (com.sun.management.ThreadMXBean) ManagementFactory.getThreadMXBean();
    RestartablePartition partition = new RestartablePartition(TestPipelines.pipeline(steps));
    long before = threads.getCurrentThreadAllocatedBytes();
    for (int i = 0; i < size; i++) {
      partition.play(record.apply(i, size));
      partition.engine().flush();
    }
    assertThat(partition.finish().all()).isNotEmpty().allMatch(out -> out.topic().equals("out"));
    return new long[] {
      partition.storeBytesAccessed(), threads.getCurrentThreadAllocatedBytes() - before
    };
  }
}
