package dev.lull.connector.worker;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.lull.app.config.Configuration;
import dev.lull.testing.TestConfigs;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class WorkerConfigTest {
  private static Configuration file(String workers, String... pipelines) {
    return TestConfigs.of(
        """
        pipelines:
          chat: {from: in, to: out, steps: [debounce: {silence: 1s, whileBusy: interrupt, busyTimeout: 9s}]}
          %s
        workers: {%s}
        """
            .formatted(String.join("", pipelines), workers));
  }

  private static TurnChain chainOf(Configuration file, int worker) {
    return ((WorkerConfig) file.connectors().get(worker)).chain;
  }

  @Test
  void everyWorkerOfAChainLearnsItsDoneTopicKeepaliveAndInterrupts() {
    Configuration file =
        file(
            "a: {from: out, to: x, exec: cat}, b: {from: y, done: in, exec: cat}, log: {from: out, exec: cat}",
            "p: {from: x, to: y, steps: [map: value]}");
    TurnChain whole = new TurnChain("in", 3000, List.of("out.interrupts"), List.of());
    assertThat(List.of(chainOf(file, 0), chainOf(file, 1))).containsOnly(whole);
    assertThat(chainOf(file, 2)).isEqualTo(new TurnChain(null, 10_000, List.of(), List.of()));
    assertThat(file.connectors().get(0).writes()).contains("in");
  }

  @Test
  void aWorkersOwnSettingsWinAndReachTheWorkerBeforeIt() {
    Configuration file =
        TestConfigs.of(
            "workers: {a: {from: out, to: x, exec: cat}, b: {from: x, done: in, interrupts: stop, keepalive: 1s, exec: cat}}");
    assertThat(List.of(chainOf(file, 0), chainOf(file, 1)))
        .containsOnly(new TurnChain("in", 1000, List.of("stop"), List.of()));
  }

  @Test
  void eachWayInWhichAChainCouldLeaveATurnToItsTimeoutIsAWarning() {
    assertThat(file("a: {from: out, to: x, exec: cat}, b: {from: x, exec: cat}").warnings())
        .singleElement()
        .asString()
        .contains(
            "workers.b: it is the last worker of a chain in this file and has no 'done'",
            "Set 'done: in'");
    assertThat(file("a: {from: out, to: x, exec: cat}, b: {from: x, to: y, exec: cat}").warnings())
        .singleElement()
        .asString()
        .contains("workers.b: it is the last worker of a chain in this file");
    assertThat(file("a: {from: out, done: other, exec: cat}").warnings())
        .singleElement()
        .asString()
        .contains("workers.a: its 'done' goes to other");
    assertThat(
            file("a: {from: out, exec: {command: cat, outputs: x}}, b: {from: x, done: in, exec: cat}")
                .warnings())
        .singleElement()
        .asString()
        .contains("workers.a: only its 'outputs' lead to the next worker");
    assertThat(
            file(
                    "a: {from: out, to: x, exec: cat}, b: {from: y, done: in, exec: cat}",
                    "p: {from: x, to: y, steps: [filter: value]}")
                .warnings())
        .singleElement()
        .asString()
        .contains("workers.a: the pipeline p lies between");
  }

  @Test
  void aWorkerThatIsNoPartOfAChainOrFollowsItsEndGetsNoWarning() {
    assertThat(file("a: {from: out, to: x, exec: cat}").warnings()).isEmpty();
    assertThat(
            file("a: {from: out, to: x, done: in, exec: cat}, log: {from: x, exec: cat}")
                .warnings())
        .isEmpty();
  }

  @Test
  void badSettingsAreRefusedWithTheirPlace() {
    Map.of(
            "fallback: {}", "workers.w.fallback: give one of",
            "fallback: {exec: cat, fallback: {exec: cat}}", "workers.w.fallback: unknown setting",
            "fair: {concurrency: 1}", "workers.w.fair: 'by' is required",
            "fair: {by: t, concurrency: 0}", "workers.w.fair.concurrency: expected",
            "maxAge: soon", "workers.w.maxAge: expected",
            "retry: {timeouts: 3}", "workers.w.retry.timeouts: expected",
            "interrupts: in", "in is named twice")
        .forEach(
            (setting, error) ->
                assertThatThrownBy(
                        () ->
                            TestConfigs.of("workers: {w: {from: in, exec: cat, " + setting + "}}"))
                    .hasMessageContaining(error));
  }
}
