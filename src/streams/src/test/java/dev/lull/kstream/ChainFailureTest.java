package dev.lull.kstream;

import static dev.lull.kstream.ChainDriver.NOTES;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.lull.kstream.ChainDriver.Collected;
import dev.lull.kstream.ChainDriver.Note;
import dev.lull.testing.LogCapture;
import java.nio.file.Path;
import java.util.List;
import java.util.function.IntSupplier;
import org.apache.kafka.common.errors.SerializationException;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.errors.LogAndContinueProcessingExceptionHandler;
import org.apache.kafka.streams.errors.StreamsException;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The application's handler skips whatever it is offered. */
class ChainFailureTest {
  private ChainDriver driver;

  @BeforeEach
  void createDriver(@TempDir Path folder) {
    driver = new ChainDriver(folder);
    driver.properties.put(
        StreamsConfig.PROCESSING_EXCEPTION_HANDLER_CLASS_CONFIG,
        LogAndContinueProcessingExceptionHandler.class);
  }

  @AfterEach
  void closeDriver() {
    driver.close();
  }

  private static Note failOn(String text, Note note) {
    if (note.text().equals(text)) {
      throw new SerializationException(text);
    }
    return note;
  }

  private static LullSteps<String, Note, Batch<Note>> debounce(boolean repartitions) {
    var steps =
        LullSteps.named(
                "chat",
                Serdes.String(),
                Serdes.<Note>serdeFrom(
                    (topic, note) ->
                        NOTES.serializer().serialize(topic, failOn("unwritable", note)),
                    (topic, bytes) ->
                        failOn("unreadable", NOTES.deserializer().deserialize(topic, bytes))))
            .debounce(d -> d.silence(ofSeconds(1)).maxMessages(2));
    return repartitions ? steps.repartition() : steps;
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aSkippedRecordOrResultHoldsUpNoOtherKey(boolean repartitions) {
    var results = new Collected<>(debounce(repartitions).applyTo(driver.stream("in")));
    driver.send("in", "ada", 1, "unreadable");
    driver.send("in", "bob", 2, "unwritable");
    driver.send("in", "bob", 3, "fine");
    driver.advance(1000);
    assertThat(results.output)
        .extracting(Batch::values)
        .containsExactly(List.of(new Note(3, "fine")));
  }

  @ParameterizedTest
  @CsvSource({"false,false", "false,true", "true,false", "true,true"})
  void aFailureBetweenTwoStepsIsNeverSkipped(boolean repartitions, boolean byTimer) {
    debounce(repartitions)
        .limit(l -> l.rate(9).per(ofSeconds(1)).cost(batch -> batch.values().size()))
        .applyTo(driver.stream("in"));
    driver.send("in", "ada", 1, "unreadable");
    assertThatThrownBy(
            () -> {
              if (byTimer) {
                driver.advance(1000);
              } else {
                driver.send("in", "ada", 2, "fine");
              }
            })
        .isInstanceOf(Error.class)
        .hasMessageContaining("cannot be skipped")
        .hasRootCauseMessage("unreadable");
  }

  @Test
  void aRecordThatFailedInEarlierTestRunsPassesOnceTheCodeIsFixed(@TempDir Path stateDir) {
    for (int run = 0; run < 4; run++) {
      assertThatThrownBy(
              () ->
                  runWithCost(
                      stateDir,
                      () -> {
                        throw new SerializationException("broken");
                      }))
          .isInstanceOf(StreamsException.class)
          .hasRootCauseMessage("broken");
    }

    assertThat(runWithCost(stateDir, () -> 1)).hasSize(1);
  }

  private static List<Batch<Note>> runWithCost(Path stateDir, IntSupplier cost) {
    try (ChainDriver run = new ChainDriver(stateDir)) {
      var results =
          new Collected<>(
              ChainDriver.chain()
                  .debounce(d -> d.silence(ofSeconds(1)).maxMessages(1))
                  .limit(l -> l.rate(9).per(ofSeconds(1)).cost(batch -> cost.getAsInt()))
                  .applyTo(run.stream("in")));
      run.send("in", "ada", 1, "text");
      return results.output;
    }
  }

  @Test
  void whatGoesToAnUnusedStreamIsLogged() {
    var results =
        ChainDriver.chain().dedupe(d -> d.within(ofSeconds(9))).applyTo(driver.stream("in"));
    results.output().foreach((key, note) -> {});
    try (LogCapture log = new LogCapture()) {
      for (int i = 0; i < 4; i++) {
        driver.send("in", "ada", 1, "same");
      }
      driver.send("in", null, 2, "no key");
      String unused = " is dropped, because the application does not use Results.";
      assertThat(log.lines())
          .containsExactly(
              "WARN chat: a record (duplicate)" + unused + "aside() (1 so far)",
              "WARN chat: a record (duplicate)" + unused + "aside() (2 so far)",
              "WARN chat: a record (no_key)" + unused + "dead() (1 so far)");
    }
  }
}
