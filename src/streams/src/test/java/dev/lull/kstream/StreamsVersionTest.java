package dev.lull.kstream;

import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class StreamsVersionTest {
  @ParameterizedTest
  @ValueSource(strings = {"2.8.2", "3.8.1", "3.9.1", "7.8.2-ccs"})
  void anOlderVersionIsRefusedByName(String version) {
    assertThatThrownBy(() -> StreamsVersion.requireSupported(version))
        .hasMessageContaining(
            "needs Kafka Streams 3.9.2 or later, and the class path has " + version);
  }

  @ParameterizedTest
  @ValueSource(strings = {"3.9.2", "3.10.0", "4.0.0", "4.5.0-SNAPSHOT", "8.1.0-ce", ""})
  void aLaterOrUnknownOneIsAccepted(String version) {
    assertThatCode(() -> StreamsVersion.requireSupported(version)).doesNotThrowAnyException();
  }
}
