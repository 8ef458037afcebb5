package dev.lull.kstream;

import static dev.lull.kstream.ChainDriver.NOTES;
import static dev.lull.kstream.ChainDriver.chain;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.lull.kstream.ChainDriver.Collected;
import dev.lull.kstream.ChainDriver.Note;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.apache.kafka.common.serialization.Serde;
import org.apache.kafka.common.serialization.Serdes;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A note's words are its elements, and a result's text is the id of its promise. */
class ScatterTest {
  private final List<Task<String>> tasks = new ArrayList<>();
  private ChainDriver driver;
  private Collected<String, Note, JoinedRequest<Note, Note>> results;

  @BeforeEach
  void build(@TempDir Path folder) {
    driver = new ChainDriver(folder);
    results =
        new Collected<>(
            scatter()
                .join(
                    driver.stream("results"),
                    NOTES,
                    j -> j.promiseId(Note::text).timeout(ofSeconds(5)))
                .applyTo(driver.stream("in")));
  }

  private Scattered<String, Note, Note> scatter() {
    return chain()
        .scatter(
            note -> note.text().isEmpty() ? List.of() : List.of(note.text().split(" ", -1)),
            Serdes.String(),
            stream -> stream.foreach((key, task) -> tasks.add(task)));
  }

  @AfterEach
  void close() {
    driver.close();
  }

  @Test
  void equalMessagesOfOneKeyEachGetTheirOwnResultsInTheOrderOfTheirElements() {
    driver.send("in", "ada", 1, "left top");
    driver.send("in", "ada", 1, "left top");
    for (int index : List.of(3, 1, 0, 2)) {
      driver.send("results", "ada", index, tasks.get(index).promiseId());
    }

    assertThat(tasks)
        .extracting(task -> task.payload() + " " + task.position() + "/" + task.size())
        .containsExactly("left 0/2", "top 1/2", "left 0/2", "top 1/2");
    assertThat(results.output)
        .extracting(
            joined -> joined.request() + " " + joined.values().stream().map(Note::number).toList())
        .containsExactly(new Note(1, "left top") + " [0, 1]", new Note(1, "left top") + " [2, 3]");
  }

  @Test
  void aMessageWhoseResultIsMissingTimesOutAndOneWithoutElementsPassesAtOnce() {
    driver.send("in", "ada", 1, "left top");
    driver.send("in", "bob", 2, "");
    driver.send("results", "ada", 0, tasks.get(0).promiseId());
    driver.advance(5000);

    assertThat(results.output).extracting(JoinedRequest::request).containsExactly(new Note(2, ""));
    assertThat(results.otherAside)
        .singleElement()
        .extracting(aside -> ((JoinedRequest<?, ?>) aside.value()).missing())
        .isEqualTo(List.of(tasks.get(1).promiseId()));
  }

  @Test
  void promisesOfTheUsersOwnAreRefused() {
    assertThatThrownBy(
            () ->
                scatter()
                    .join(
                        driver.stream("other"),
                        NOTES,
                        j -> j.promiseId(Note::text).promises(note -> List.of())))
        .hasMessageContaining("leave out 'promises'");
  }

  @Test
  void aTaskIsWrittenAsLullRunWritesIt() {
    Serde<Task<String>> serde = LullSerdes.task(LullSerdes.json(String.class));
    Task<String> task = new Task<>("a-1", 1, 2, "top.jpg");

    byte[] written = serde.serializer().serialize("t", task);

    assertThat(new String(written, UTF_8))
        .isEqualTo(
            "{'promiseId':'a-1','position':1,'size':2,'payload':'top.jpg'}".replace('\'', '"'));
    assertThat(serde.deserializer().deserialize("t", written)).isEqualTo(task);
  }
}
