package dev.lull.kstream;

import static dev.lull.kstream.ChainDriver.NOTES;
import static dev.lull.kstream.ChainDriver.chain;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import dev.lull.kstream.ChainDriver.Collected;
import dev.lull.kstream.ChainDriver.Note;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.streams.KeyValue;
import org.apache.kafka.streams.kstream.KStream;
import org.apache.kafka.streams.kstream.Named;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class LullStepsTest {
  private ChainDriver driver;

  @BeforeEach
  void createDriver(@TempDir Path folder) {
    driver = new ChainDriver(folder);
  }

  @AfterEach
  void closeDriver() {
    driver.close();
  }

  private static LullSteps<String, Note, Batch<Note>> debounce() {
    return chain().debounce(d -> d.silence(ofSeconds(2)).text(Note::text).id(Note::id));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aWindowClosesAtItsDeadlineWithTheUsersOwnValues(boolean repartitions) {
    var results =
        new Collected<>(
            (repartitions ? debounce().repartition() : debounce()).applyTo(driver.stream("in")));
    driver.send("in", "ada", 1, "a \"table\"");
    driver.advance(1000);
    driver.send("in", "ada", 2, "für vier");
    driver.advance(1999);
    assertThat(results.output).isEmpty();
    driver.advance(1);

    assertThat(results.keys).containsExactly("ada");
    Batch<Note> batch = results.output.get(0);
    assertThat(batch.fullMessage()).isEqualTo("a \"table\"\nfür vier");
    assertThat(batch.flushedAt()).isEqualTo(Instant.ofEpochSecond(1003));
    assertThat(batch.messages())
        .containsExactly(
            new Batch.Entry<>("m1", Instant.ofEpochSecond(1000), new Note(1, "a \"table\""), false),
            new Batch.Entry<>("m2", Instant.ofEpochSecond(1001), new Note(2, "für vier"), false));
    assertThat(driver.stores())
        .containsExactlyInAnyOrder("chat.slots", "chat.chunks", "chat.commit-hook");
  }

  @Test
  void allWindowsThatAreDueCloseWithinOneAdvanceOfTheDriver() {
    var results =
        new Collected<>(
            debounce()
                .applyTo(
                    driver.stream("in")
                        .flatMap(
                            (key, note) ->
                                IntStream.range(0, 3000)
                                    .mapToObj(n -> KeyValue.pair("k" + n, note))
                                    .toList())));
    driver.send("in", "all", 1, "hello");
    driver.advance(2000);
    assertThat(results.output.stream().map(Batch::batchId).distinct()).hasSize(3000);
  }

  @Test
  void onlyAStreamWhoseKeysMayHaveChangedIsRepartitioned() {
    debounce().applyTo(driver.stream("in").filter((key, note) -> true).mapValues(note -> note));
    assertThat(driver.builder.build().describe().subtopologies()).hasSize(1);

    LullSteps.named("second", Serdes.String(), NOTES)
        .applyTo(
            driver.stream("other")
                .selectKey((key, note) -> note.text(), Named.as("mine"))
                .peek((key, note) -> {}));
    assertThat(driver.builder.build().describe().subtopologies()).hasSize(3);
    assertThat(driver.builder.build().describe().toString()).contains("second.moved-repartition");
  }

  @Test
  void binaryKeysStayApartAndComeBackAsTheyWere() {
    var results =
        new Collected<>(
            LullSteps.named("chat", Serdes.Integer(), NOTES)
                .debounceLast(d -> d.silence(ofSeconds(1)))
                .applyTo(driver.stream("in").selectKey((key, note) -> note.number())));
    driver.send("in", "x", -1, "a");
    driver.send("in", "x", -2, "b");
    driver.send("in", "x", -1, "c");
    driver.advance(1000);
    assertThat(results.keys).containsExactly(-2, -1);
    assertThat(results.output).extracting(Note::text).containsExactly("b", "c");
    assertThat(results.aside)
        .extracting(Aside::reason, Aside::value)
        .containsExactly(tuple("superseded", new Note(-1, "a")));
  }

  @Test
  void aTextKeyThatLooksLikeABinaryOneComesBackAsItWas() {
    var results = new Collected<>(chain().applyTo(driver.stream("in")));
    driver.send("in", "base64:!", 1, "a");
    driver.send("in", "Zoë", 1, "a");
    assertThat(results.keys).containsExactly("base64:!", "Zoë");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void whatCannotBeProcessedIsDeadWithItsValue(boolean repartitions) {
    var steps = chain().dedupe(d -> d.within(ofSeconds(5)).id(note -> note.text().substring(0, 2)));
    var results =
        new Collected<>((repartitions ? steps.repartition() : steps).applyTo(driver.stream("in")));
    Note large = new Note(4, "x".repeat(800_000));
    driver.send("in", null, 1, "no key");
    driver.send("in", "ada", null);
    driver.send("in", "ada", 3, "x");
    driver.send("in", "ada", large);
    driver.send("in", "ada", 5, "fine");

    assertThat(results.dead)
        .extracting(Dead::code, Dead::topic, Dead::offset, Dead::message)
        .containsExactly(
            tuple("no_key", "in", 0L, new Note(1, "no key")),
            tuple("null_value", "in", 1L, null),
            tuple("expression_failed", "in", 2L, new Note(3, "x")),
            tuple("too_large", "in", 3L, repartitions ? null : large));
    assertThat(results.dead.get(2).error()).contains("dedupe.id", "StringIndexOutOfBounds");
    assertThat(results.output).containsExactly(new Note(5, "fine"));
  }

  @Test
  void laterStepsTakeTheResultsOfEarlierOnesInTheirType() {
    var results =
        new Collected<>(
            chain()
                .dedupe(d -> d.within(ofSeconds(60)))
                .debounce(d -> d.silence(ofSeconds(1)))
                .limit(
                    l ->
                        l.rate(2)
                            .per(ofSeconds(60))
                            .cost(batch -> 2 / (3 - batch.messages().size())))
                .applyTo(driver.stream("in")));
    for (int[] burst : new int[][] {{1, 1, 2}, {3}, {4, 5, 6}}) {
      Arrays.stream(burst).forEach(number -> driver.send("in", "ada", number, ""));
      driver.advance(1000);
    }

    assertThat(results.aside)
        .extracting(Aside::reason, Aside::value)
        .containsExactly(tuple("duplicate", new Note(1, "")));
    assertThat(results.output)
        .extracting(Batch::values)
        .containsExactly(List.of(new Note(1, ""), new Note(2, "")));
    assertThat(results.otherAside)
        .extracting(Aside::reason, Aside::retryAfter, aside -> ((Batch<?>) aside.value()).values())
        .containsExactly(tuple("rate_limited", ofSeconds(59), List.of(new Note(3, ""))));
    assertThat(results.dead)
        .extracting(Dead::step, Dead::message, dead -> ((Batch<?>) dead.other()).values().size())
        .containsExactly(tuple("limit", null, 3));
  }

  @Test
  void signalsEditDeleteFlushAndEndTurns() {
    List<Signal<Note>> signals = new ArrayList<>();
    var results =
        new Collected<>(
            chain()
                .debounce(
                    d ->
                        d.silence(ofSeconds(2))
                            .text(Note::text)
                            .id(Note::id)
                            .whileBusy(DebounceSettings.WhileBusy.INTERRUPT)
                            .history(2)
                            .failureReply("sorry"))
                .applyTo(
                    driver.stream("in"),
                    driver.stream("signals").mapValues(note -> signals.remove(0))));
    Consumer<Signal<Note>> send =
        signal -> {
          signals.add(signal);
          driver.send("signals", "ada", 0, "");
        };
    driver.send("in", "ada", 1, "two");
    driver.send("in", "ada", 2, "oops");
    send.accept(Signal.edit(new Note(1, "three")));
    send.accept(Signal.delete("m2"));
    send.accept(Signal.flush());
    String first = results.output.get(0).batchId();
    driver.send("in", "ada", 3, "no, four");
    send.accept(Signal.done(first, "booked for three"));
    driver.advance(2000);
    String second = results.output.get(1).batchId();
    send.accept(Signal.done(second, "booked for four"));
    driver.send("in", "ada", 4, "thanks");
    driver.advance(2000);
    String third = results.output.get(2).batchId();
    send.accept(Signal.failed(third, "down"));
    send.accept(Signal.pause(ofSeconds(5)));
    driver.send("in", "ada", 5, "hello?");
    send.accept(Signal.resume());
    driver.send("in", "ada", 6, "secret");
    send.accept(Signal.forget());

    assertThat(results.output)
        .extracting(Batch::fullMessage)
        .containsExactly("three", "three\nno, four", "thanks");
    assertThat(results.output.get(1).messages())
        .extracting(Batch.Entry::carried)
        .containsExactly(true, false);
    assertThat(results.output.get(2).history())
        .extracting(Batch.Turn::reply)
        .containsExactly("booked for four");
    assertThat(results.interrupts).containsExactly(new Interrupt(first, "stale"));
    assertThat(results.replies)
        .containsExactly(
            new Reply(second, "booked for four", false, false),
            new Reply(third, "sorry", true, false));
    assertThat(results.aside)
        .extracting(Aside::reason, Aside::value)
        .containsExactly(
            tuple("superseded", new Note(1, "two")),
            tuple("deleted", new Note(2, "oops")),
            tuple("paused", new Note(5, "hello?")),
            tuple("forgotten", null));
    assertThat(results.otherAside)
        .extracting(Aside::reason, Aside::value)
        .containsExactly(tuple("stale", "booked for three"));
    assertThat(results.dead).isEmpty();
  }

  @Test
  void assembleOrdersPartsAndSetsAPartialListAside() {
    var results =
        new Collected<>(
            chain()
                .assemble(
                    a -> a.size(2).position(Note::number).group(Note::text).timeout(ofSeconds(1)))
                .applyTo(driver.stream("in")));
    driver.send("in", "line", 1, "a");
    driver.send("in", "line", 1, "b");
    driver.send("in", "line", 0, "a");
    driver.send("in", "line", 7, "b");
    driver.advance(1000);

    assertThat(results.output)
        .extracting(Assembly::payload)
        .containsExactly(List.of(new Note(0, "a"), new Note(1, "a")));
    assertThat(results.otherAside)
        .extracting(Aside::value)
        .containsExactly(
            new Assembly<>(
                "line",
                "b",
                Arrays.asList(null, new Note(1, "b")),
                true,
                2,
                List.of(1),
                List.of(0),
                ofSeconds(1)));
    assertThat(results.dead)
        .extracting(Dead::code, Dead::message)
        .containsExactly(tuple("invalid_field", new Note(7, "b")));
  }

  @Test
  void joinGivesARequestItsTypedResults() {
    var results =
        new Collected<>(
            chain()
                .join(
                    driver.stream("results").mapValues(Note::text),
                    Serdes.String(),
                    j ->
                        j.promises(request -> List.of(request.text().split(",")))
                            .promiseId(result -> result.substring(0, 1))
                            .error(result -> result.endsWith("!") ? "broken" : null))
                .applyTo(driver.stream("in")));
    driver.send("results", "k", 0, "b early");
    driver.send("in", "k", 1, "a,b");
    driver.send("in", "k", 2, "c,d");
    driver.send("results", "k", 0, "a on time");
    driver.send("results", "k", 0, "c!");
    driver.send("results", "k", 0, "d late");

    assertThat(results.output)
        .containsExactly(
            new JoinedRequest<>(
                new Note(1, "a,b"),
                "fulfilled",
                List.of("a", "b"),
                List.of(),
                List.of(),
                List.of("a on time", "b early")));
    assertThat(results.otherAside)
        .extracting(Aside::value)
        .containsExactly(
            new JoinedRequest<>(
                new Note(2, "c,d"),
                "rejected",
                List.of(),
                List.of(new JoinedRequest.Rejection("c", "broken")),
                List.of("d"),
                Arrays.asList(null, null)),
            "d late");
  }

  @Test
  void splitGivesEachElementInItsOwnType() {
    var results =
        new Collected<>(
            chain()
                .split(note -> note.text().chars().boxed().toList(), Serdes.Integer())
                .dedupe(d -> d.within(ofSeconds(1)))
                .applyTo(driver.stream("in")));
    driver.send("in", "k", 1, "aba");
    driver.send("in", "k", 2, "");
    assertThat(results.output).containsExactly(97, 98);
    assertThat(results.otherAside).extracting(Aside::value).containsExactly(97);
    assertThat(results.aside)
        .extracting(Aside::reason, Aside::value)
        .containsExactly(tuple("empty", new Note(2, "")));
  }

  @Test
  void twoChainsInOneTaskKeepTheirOwnState() {
    KStream<String, Note> notes = driver.stream("in");
    var slow = new Collected<>(debounce().applyTo(notes));
    var fast =
        new Collected<>(
            LullSteps.named("fast", Serdes.String(), NOTES)
                .debounce(d -> d.silence(ofSeconds(1)))
                .applyTo(notes));
    driver.send("in", "ada", 1, "a");
    driver.advance(1000);
    driver.send("in", "ada", 2, "b");
    driver.advance(2000);
    assertThat(slow.output).extracting(batch -> batch.values().size()).containsExactly(2);
    assertThat(fast.output).extracting(batch -> batch.values().size()).containsExactly(1, 1);
  }
}
