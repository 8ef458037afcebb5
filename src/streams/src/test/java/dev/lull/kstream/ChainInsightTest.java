package dev.lull.kstream;

import static dev.lull.kstream.ChainDriver.chain;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.lull.kstream.ChainDriver.Note;
import dev.lull.testing.LogCapture;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What an application can see of a running chain: its metrics, and what is pending. */
class ChainInsightTest {
  private ChainDriver driver;

  @BeforeEach
  void createDriver(@TempDir Path folder) {
    driver = new ChainDriver(folder);
  }

  @AfterEach
  void closeDriver() {
    driver.close();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aKeysWindowIsPendingUntilItCloses(boolean repartitions) {
    var steps = chain().debounce(d -> d.silence(ofSeconds(2)));
    var results = (repartitions ? steps.repartition() : steps).applyTo(driver.stream("in"));
    results.output().foreach((key, batch) -> {});

    driver.send("in", "ada", 1, "one");
    driver.send("in", "bob", 2, "other");
    driver.send("in", "ada", 3, "two");

    assertThat(results.pending("ada"))
        .containsExactly(
            new Pending<>(
                "debounce",
                "window",
                "",
                2,
                Instant.ofEpochSecond(1002),
                List.of(new Note(1, "one"), new Note(3, "two"))));
    assertThat(results.pending("eve")).isEmpty();
    driver.advance(2000);
    assertThat(results.pending("ada")).isEmpty();
  }

  @Test
  void anOperatorBehindTheChainMayNotAskWhatIsPending() {
    var results = chain().dedupe(d -> d.within(ofSeconds(9))).applyTo(driver.stream("in"));
    results.output().foreach((key, note) -> results.pending(key));

    assertThatThrownBy(() -> driver.send("in", "ada", 1, "one"))
        .rootCause()
        .hasMessageContaining("while a chain's result is being processed");
  }

  @Test
  void theMetricsAreAmongTheApplicationsOwn() {
    chain()
        .dedupe(d -> d.within(ofSeconds(9)))
        .debounce(d -> d.silence(ofSeconds(2)))
        .applyTo(driver.stream("in"))
        .output()
        .foreach((key, batch) -> {});

    driver.send("in", "ada", 1, "same");
    driver.send("in", "ada", 1, "same");
    driver.send("in", "bob", 2, "other");
    driver.send("in", null, 3, "no key");

    assertThat(driver.metric("open-windows", "kind", "window")).isEqualTo(2);
    assertThat(driver.metric("set-aside-total", "reason", "duplicate")).isEqualTo(1);
    assertThat(driver.metric("dead-letter-total", "reason", "no_key")).isEqualTo(1);
    assertThat(driver.metric("dead-letter-total", "reason", "too_large")).isZero();
    assertThat(driver.metric("dropped-total", "stream", "aside")).isEqualTo(1);
    assertThat(driver.metric("dropped-total", "stream", "dead")).isEqualTo(1);
    driver.advance(2500);
    assertThat(driver.metric("open-windows", "kind", "window")).isZero();
    assertThat(driver.metric("lateness-max", "chain", "chat")).isEqualTo(500);
  }

  @Test
  void debounceLastDoesNotWarnOfTheMessagesThatItReplaces() {
    List<Note> last = new ArrayList<>();
    chain()
        .debounceLast(d -> d.silence(ofSeconds(1)))
        .applyTo(driver.stream("in"))
        .output()
        .foreach((key, note) -> last.add(note));

    try (LogCapture log = new LogCapture()) {
      driver.send("in", "ada", 1, "old");
      driver.send("in", "ada", 2, "new");
      driver.advance(1000);

      assertThat(log.lines()).isEmpty();
    }
    assertThat(last).containsExactly(new Note(2, "new"));
    assertThat(driver.metric("set-aside-total", "reason", "superseded")).isEqualTo(1);
  }
}
