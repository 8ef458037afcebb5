package dev.lull.steps.debounce.turn;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.lull.api.stored.StateSchemaReader;
import dev.lull.steps.debounce.state.BatchSize;
import java.util.HexFormat;
import org.junit.jupiter.api.Test;

/** A format with two versions. The bytes of a released version never change. */
class TurnFormatTest {
  private static final byte[] VERSION_1 = HexFormat.of().parseHex("020262019a010204000206");
  private static final byte[] VERSION_2 = HexFormat.of().parseHex("040262019a01020400020602d00f");

  private static final Turn ANSWERING =
      new Turn(
          "b",
          true,
          new BatchSize(77, 1, 2),
          new Turn.QueueRange(0, 1, 3),
          Turn.State.ANSWERING,
          0);
  private static final Turn AMENDED =
      ANSWERING.withState(Turn.State.AMENDED).withSilenceDeadline(1000);

  @Test
  void eachVersionIsReadAsItself() {
    assertThat(Turn.FORMAT.decode(VERSION_1)).isEqualTo(ANSWERING);
    assertThat(Turn.FORMAT.decode(VERSION_2)).isEqualTo(AMENDED);
  }

  @Test
  void aTurnIsWrittenInTheOldestVersionThatHoldsIt() {
    assertThat(Turn.FORMAT.encode(ANSWERING)).isEqualTo(VERSION_1);
    assertThat(Turn.FORMAT.encode(AMENDED)).isEqualTo(VERSION_2);
    assertThat(StateSchemaReader.read("DebounceTurn.v2", VERSION_2).get("state"))
        .hasToString("AMENDED");
  }

  @Test
  void aVersionThatIsNewerOrImpossibleIsRefused() {
    assertThatThrownBy(() -> Turn.FORMAT.decode(new byte[] {6}))
        .hasMessageContaining("expected format version 2 of DebounceTurn, found 3");
    assertThatThrownBy(() -> Turn.FORMAT.decode(new byte[] {0}))
        .hasMessageContaining("stored state is damaged");
  }
}
