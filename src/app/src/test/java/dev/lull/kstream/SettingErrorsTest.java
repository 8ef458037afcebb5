package dev.lull.kstream;

import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.lull.testing.TestConfigs;
import java.time.Duration;
import org.apache.kafka.common.serialization.Serdes;
import org.junit.jupiter.api.Test;

class SettingErrorsTest {
  private static LullSteps<String, String, String> chain() {
    return LullSteps.named("chat", Serdes.String(), Serdes.String());
  }

  @Test
  void aWrongSettingFailsWithTheMessageOfCheck() {
    assertSameError(
        "debounce: {silence: 0s}", () -> chain().debounce(d -> d.silence(Duration.ZERO)));
    assertSameError("debounce: {}", () -> chain().debounce(d -> {}));
    assertSameError(
        "debounce: {silence: 1s, failureReply: a}",
        () -> chain().debounce(d -> d.silence(ofSeconds(1)).failureReply("a")));
    assertSameError(
        "limit: {rate: -1, per: 1s}", () -> chain().limit(l -> l.rate(-1).per(ofSeconds(1))));
    assertSameError(
        "dedupe: {within: 1s}, dedupe: {within: 1s}",
        () -> chain().dedupe(d -> d.within(ofSeconds(1))).dedupe(d -> d.within(ofSeconds(1))));
  }

  private static void assertSameError(String steps, Runnable inCode) {
    assertThatThrownBy(inCode::run)
        .isInstanceOfSatisfying(
            IllegalArgumentException.class,
            error ->
                assertThatThrownBy(() -> TestConfigs.pipeline(steps))
                    .hasMessageEndingWith(error.getMessage().substring("chat".length())));
  }
}
