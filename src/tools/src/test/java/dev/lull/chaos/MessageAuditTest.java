package dev.lull.chaos;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.Map;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class MessageAuditTest {
  @ParameterizedTest
  @CsvSource({
    "a=0 1;b=2 3, 0 0 0 0 0", "a=0 1;b=3, 1 0 0 0 0", "a=0 1;b=1 2 3, 0 1 0 0 0",
    "a=0 2;b=1 3, 0 0 1 0 0", "a=0 1;a=2 3, 0 0 0 1 0", "a=0 1;b=2 3 4, 0 0 0 0 1"
  })
  void eachKindOfFaultIsCounted(String records, String counts) {
    MessageAudit audit = new MessageAudit();
    for (String record : records.split(";", -1)) {
      audit.addOutput(
          "k",
          record.substring(0, 1),
          Arrays.stream(record.substring(2).split(" ")).map(Integer::valueOf).toList());
    }
    MessageAudit.Result result = audit.result(Map.of("k", 4));
    assertThat(
            "%d %d %d %d %d"
                .formatted(
                    result.lost(),
                    result.repeated(),
                    result.outOfOrder(),
                    result.repeatedIds(),
                    result.unexpected()))
        .isEqualTo(counts);
    assertThat(result.isClean()).isEqualTo(counts.equals("0 0 0 0 0"));
  }
}
