package dev.lull.connector.worker;

import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.api.step.Header;
import dev.lull.testing.TestConfigs;
import java.util.List;
import java.util.stream.LongStream;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.junit.jupiter.api.Test;

class CallReportTest {
  private static final WorkerConfig CONFIG =
      (WorkerConfig) TestConfigs.of("workers: {w: {from: in, exec: cat}}").connectors().get(0);

  @Test
  void aReportKeepsTheFirstAttemptAndTheLatestOnes() {
    WorkItem item =
        new WorkItem(
            CONFIG,
            new OffsetTracker(null),
            new ConsumerRecord<>("in", 2, 7, null, new byte[] {'1'}),
            0,
            0,
            0);
    for (int call = 1; call < 20; call++) {
      item.nextCall(false);
      item.endCall("timeout", call);
    }
    item.nextCall(true);

    CallReport report = CallReport.in(List.of(item.report("w", CallReport.PENDING))).orElseThrow();
    assertThat(report.record()).isEqualTo("in-2-7");
    assertThat(report.attempts())
        .extracting(CallReport.Attempt::number)
        .containsExactly(1, 14, 15, 16, 17, 18, 19, 20);
    assertThat(report.attempts().get(6).millis()).isEqualTo(19);
    assertThat(report.attempts().get(7).outcome()).isNull();
    assertThat(report.attempts().get(7).isFallback()).isTrue();
  }

  @Test
  void aHeaderThatIsNoJsonIsIgnored() {
    assertThat(CallReport.in(List.of(Header.of("lull-calls", "{oops")))).isEmpty();
    assertThat(CallReport.in(List.of(new Header("lull-calls", null)))).isEmpty();
  }

  @Test
  void aRecordThatFinishedBehindASlowOneCountsAsFinished() {
    OffsetAndMetadata committed = new OffsetAndMetadata(5, "lull1 2 2");

    assertThat(
            LongStream.range(4, 11).filter(offset -> WorkerLayout.hasFinished(committed, offset)))
        .containsExactly(4L, 6L, 8L);
  }
}
