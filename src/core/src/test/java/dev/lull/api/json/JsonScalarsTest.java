package dev.lull.api.json;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.node.TextNode;
import java.math.BigDecimal;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class JsonScalarsTest {
  /** Dedupe has stored hashes of this form, so it must stay the same as the JDK's. */
  @ParameterizedTest
  @ValueSource(
      strings = {
        "0e999999999",
        "12.50",
        "-1234567890123456789012000.000",
        "1000000000000000000000000e999999999",
        "1.000000000000000000000001e-999999999"
      })
  void trailingZerosAreRemovedAsTheJdkDoes(BigDecimal number) {
    assertThat(JsonScalars.withoutTrailingZeros(number)).isEqualTo(number.stripTrailingZeros());
  }

  @ParameterizedTest
  @ValueSource(strings = {"1e999999999", "-1e999999999", "1e-999999999", "1e9999999999"})
  void aHugeExponentIsNoWholeNumberInRange(String text) {
    assertThat(JsonScalars.wholeNumber(TextNode.valueOf(text), 0, Long.MAX_VALUE)).isEmpty();
  }
}
