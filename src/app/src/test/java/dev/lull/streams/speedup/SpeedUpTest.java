package dev.lull.streams.speedup;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.EnumSet;
import org.junit.jupiter.api.Test;

class SpeedUpTest {
  @Test
  void allAreOnUnlessTheyAreTurnedOff() {
    assertThat(SpeedUp.parse("")).containsExactly(SpeedUp.values());
    assertThat(SpeedUp.parse("on")).containsExactly(SpeedUp.values());
    assertThat(SpeedUp.parse(" OFF ")).isEmpty();
    assertThat(EnumSet.complementOf(EnumSet.copyOf(SpeedUp.parse("-runs, -stores"))))
        .containsExactly(SpeedUp.RUNS, SpeedUp.STORES);
  }

  @Test
  void anUnknownWordIsRefusedWithTheChoices() {
    assertThatThrownBy(() -> SpeedUp.parse("false"))
        .hasMessageContainingAll(
            "LULL_SPEED_UPS: expected on, off, or any of -consumer", "found 'false'");
  }
}
