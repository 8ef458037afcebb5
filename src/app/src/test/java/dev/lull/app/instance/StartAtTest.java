package dev.lull.app.instance;

import static dev.lull.testing.TestInput.text;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.testing.BrokerTestBase;
import dev.lull.testing.LogCapture;
import dev.lull.testing.TestOutput;
import java.util.List;
import org.junit.jupiter.api.Test;

class StartAtTest extends BrokerTestBase {
  private static String file(String startAt) {
    return """
        pipelines: {p: {from: @.in, startAt: %1$s, steps: [filter: 'true'], to: @.out}}
        workers: {w: {from: @.in, startAt: %1$s, exec: [cat], to: @.results}}
        """
        .formatted(startAt);
  }

  private List<String> keys(String topic, int count) throws InterruptedException {
    return kafka.read(topic, count).stream().map(TestOutput::key).toList();
  }

  @Test
  void latestSkipsOnlyWhatCameBeforeTheFirstStartEvenAfterTheOffsetsHaveExpired() throws Exception {
    kafka.create("@.in", 1);
    kafka.send("@.in", text(0, "old1", "x"), text(0, "old2", "x"));
    LogCapture log = closeLater(new LogCapture());
    kafka.run(folder, file("latest")).close();
    assertThat(log.lines())
        .filteredOn(line -> line.contains("skips a backlog of about 2 "))
        .hasSize(2);

    kafka.send("@.in", text(0, "whileDown", "x"));
    try (Instance lull = kafka.run(folder, file("latest"))) {
      assertThat(keys("@.out", 1)).containsExactly("whileDown");
      assertThat(keys("@.results", 1)).containsExactly("whileDown");
    }

    kafka.admin.deleteConsumerGroups(List.of(kafka.expandName("@.worker.w"))).all().get();
    kafka.send("@.in", text(0, "afterExpiry", "x"));
    run(file("latest"));
    assertThat(keys("@.results", 5)).contains("afterExpiry");
  }

  @Test
  void earliestReadsTheBacklogAndLogsItsSize() throws Exception {
    kafka.create("@.in", 1);
    kafka.send("@.in", text(0, "old1", "x"), text(0, "old2", "x"));
    LogCapture log = closeLater(new LogCapture());
    run(file("earliest"));
    assertThat(keys("@.out", 2)).containsExactly("old1", "old2");
    assertThat(log.lines())
        .contains(
            kafka.expandName(
                "INFO The pipeline p begins with a backlog of about 2 record(s) in @.in"));
  }
}
