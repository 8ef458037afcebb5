package dev.lull.connector.worker;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.connector.worker.InterruptedTurns.Interrupt;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class InterruptedTurnsTest {
  @Test
  void theOldestByTimeAreForgottenWhateverTheirOrderOfArrival() {
    InterruptedTurns turns = new InterruptedTurns(2);
    Stream.of(3, 4, 4, 1, 2).forEach(time -> turns.add(new Interrupt("t" + time, time)));
    assertThat(Stream.of("t1", "t2", "t3", "t4").filter(turns::contains))
        .containsExactly("t3", "t4");
  }

  @Test
  void onlyAnObjectWithAShortTextAsItsBatchIdIsAnInterrupt() {
    assertThat(
            Stream.of(
                    "{'batchId':'a'}",
                    "{oops",
                    "7",
                    "{}",
                    "{'batchId':{}}",
                    "{'batchId':'" + "x".repeat(201) + "'}")
                .flatMap(
                    json -> Interrupt.parse(json.replace('\'', '"').getBytes(UTF_8), 1).stream()))
        .containsExactly(new Interrupt("a", 1));
    assertThat(Interrupt.parse(null, 1)).isEmpty();
  }
}
