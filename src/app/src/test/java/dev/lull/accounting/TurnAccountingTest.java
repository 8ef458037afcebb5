package dev.lull.accounting;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.lull.api.step.Header;
import dev.lull.api.stored.StateSchemaReader;
import dev.lull.streams.topology.TopologyDriver;
import dev.lull.testing.PipelineOutput;
import dev.lull.testing.RestartablePartition;
import dev.lull.testing.TestInput;
import dev.lull.testing.TestOutput;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.avro.generic.GenericRecord;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Every message is accounted for, also while users edit, delete and cancel during a reply. */
class TurnAccountingTest {
  private static final int SEEDS = AccountingTest.scaled(300);

  @ParameterizedTest
  @CsvSource({
    "hold, false",
    "supersede, false",
    "hold, true",
    "supersede, true",
    "interrupt, true"
  })
  void randomConversationsKeepEveryRule(String whileBusy, boolean hasControls) {
    Set<String> seen = new HashSet<>();
    for (int seed = 0; seed < SEEDS; seed++) {
      RandomConversation run = new RandomConversation(whileBusy, hasControls, seed);
      try {
        noValueIsLost(run);
        batchesAreDistinctAndWithinTheirSize(run);
        whatWasTakenBackIsNeverAskedOrAnswered(run, whileBusy);
        historyHoldsOnlyTurnsThatStood(run);
        anInterruptedReplyNeverStands(run, whileBusy);
        assertThat(run.partition.slots().keySet())
            .as("no key is busy, paused or remembered")
            .noneMatch(TurnAccountingTest::isOfAKey);
        assertThat(run.partition.chunks()).isEmpty();
        assertThat(run.output.linesByTopic())
            .as("restarts change nothing")
            .isEqualTo(PipelineOutput.through(run.pipeline, run.input).linesByTopic());
      } catch (AssertionError | RuntimeException e) {
        throw new AssertionError("seed " + seed + ": " + run.steps, e);
      }
      run.output.on("out.aside").forEach(aside -> seen.add(aside.at("/reason")));
      run.output.on("out").forEach(batch -> seen.add(batch.at("/flushReason")));
    }
    assertThat(seen)
        .contains("cancelled", "deleted", "superseded", "late", "filtered", "maxBytes", "keyword");
    assertThat(seen.containsAll(List.of("paused", "forgotten", "rule"))).isEqualTo(hasControls);
    assertThat(seen.contains("stale")).isEqualTo(!whileBusy.equals("hold"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"hold", "supersede", "interrupt"})
  void theTwoHostsAgree(String whileBusy, @TempDir Path stateDir) {
    for (int seed = 0; seed < AccountingTest.scaled(6); seed++) {
      RandomConversation run = new RandomConversation(whileBusy, true, seed);
      assertThat(
              TopologyDriver.through(run.pipeline, run.input, stateDir.resolve("seed" + seed))
                  .linesByTopic())
          .as("seed %d: %s", seed, run.steps)
          .isEqualTo(run.output.linesByTopic());
    }
  }

  private static void noValueIsLost(RandomConversation run) {
    List<Integer> found = run.output.all().stream().flatMap(out -> marks(out).stream()).toList();
    int missing = 0;
    for (int mark = 0; mark < run.keys.size(); mark++) {
      int places = Collections.frequency(found, mark);
      assertThat(places)
          .as("places of mark %d", mark)
          .isBetween(
              run.keys.get(mark).equals("b") ? 0 : 1,
              run.replies.contains(mark) ? 1 : Integer.MAX_VALUE);
      missing += places == 0 ? 1 : 0;
    }
    List<TestOutput> forgotten =
        run.output.on("out.aside").stream()
            .filter(aside -> aside.at("/reason").equals("forgotten"))
            .toList();
    assertThat(forgotten).allMatch(aside -> aside.json().get("value").isNull());
    if (!run.steps.contains("limit")) {
      assertThat(forgotten)
          .as("only what was forgotten leaves no value")
          .hasSizeGreaterThanOrEqualTo(missing);
    }
  }

  private static void batchesAreDistinctAndWithinTheirSize(RandomConversation run) {
    assertThat(batches(run).map(batch -> batch.get("batchId").asText())).doesNotHaveDuplicates();
    assertThat(
            run.output.on("out.replies").stream()
                .map(reply -> reply.at("/batchId") + reply.at("/failed")))
        .doesNotHaveDuplicates();
    if (run.steps.contains("maxBytes")) {
      assertThat(run.output.on("out"))
          .allMatch(batch -> batch.record().value().length <= RandomConversation.MAX_BYTES);
    }
    Set<String> sent = new HashSet<>();
    batches(run)
        .forEach(
            batch -> {
              List<JsonNode> entries = batch.get("messages").valueStream().toList();
              assertThat(entries)
                  .isNotEmpty()
                  .filteredOn(entry -> entry.has("carried"))
                  .hasSize(batch.path("carried").asInt());
              assertThat(entries)
                  .as("a repeat says so")
                  .allMatch(
                      entry -> sent.add(entry.at("/value/mark").asText()) || entry.has("carried"));
            });
  }

  /** Goes through the records in the order in which they were written. */
  private static void whatWasTakenBackIsNeverAskedOrAnswered(
      RandomConversation run, String whileBusy) {
    Set<Integer> takenBack = new HashSet<>();
    Map<String, List<Integer>> marksByBatch = new HashMap<>();
    Map<String, String> newestBatch = new HashMap<>();
    for (TestOutput out : run.output.all()) {
      if (out.topic().equals("out")) {
        marksByBatch.put(out.at("/batchId"), marks(out));
        newestBatch.put(out.key(), out.at("/batchId"));
        // A batch that waits in a later step has left the debounce, and cannot be changed any more.
        if (!run.steps.contains("limit") || whileBusy.equals("hold")) {
          assertThat(marks(out)).noneMatch(takenBack::contains);
        }
      } else if (out.topic().equals("out.replies")) {
        if (!marksByBatch.containsKey(out.at("/batchId"))) {
          assertThat(out.at("/failed"))
              .as("only a timeout ends a batch that is still queued")
              .isEqualTo("true");
          continue;
        }
        assertThat(out.at("/batchId")).isEqualTo(newestBatch.get(out.key()));
        assertThat(marksByBatch.get(out.at("/batchId"))).noneMatch(takenBack::contains);
      } else if (out.topic().equals("out.aside") && out.at("/step").equals("debounce")) {
        assertThat(marks(out)).as("nothing goes aside twice").allMatch(takenBack::add);
      }
    }
  }

  /**
   * Each entry is a turn of that key with the reply that was written for it, and none is from
   * before a forget.
   */
  private static void historyHoldsOnlyTurnsThatStood(RandomConversation run) {
    Map<String, String> replies = new HashMap<>();
    run.output.on("out.replies").stream()
        .filter(reply -> !reply.json().has("failed"))
        .forEach(reply -> replies.put(reply.at("/reply"), reply.at("/batchId")));
    for (TestOutput batch : run.output.on("out")) {
      assertThat(batch.json().has("history")).isEqualTo(run.steps.contains("history"));
      assertThat(batch.json().path("history").size()).isLessThanOrEqualTo(3);
      long flushedAt = Instant.parse(batch.at("/flushedAt")).toEpochMilli();
      long forgottenAt =
          run.input.stream()
              .filter(
                  in ->
                      "forget".equals(Header.find(in.record().headers(), Header.SIGNAL))
                          && batch.key().equals("b")
                          && in.time() < flushedAt)
              .mapToLong(TestInput::time)
              .max()
              .orElse(0);
      for (JsonNode entry : batch.json().path("history")) {
        assertThat(Instant.parse(entry.get("at").asText()).toEpochMilli())
            .isBetween(forgottenAt, flushedAt);
        if (entry.has("reply")) {
          assertThat(batches(run))
              .anyMatch(
                  earlier ->
                      earlier
                              .get("batchId")
                              .asText()
                              .equals(replies.get(entry.get("reply").asText()))
                          && earlier.get("key").asText().equals(batch.key())
                          && earlier.get("fullMessage").equals(entry.get("message")));
        }
      }
    }
  }

  private static void anInterruptedReplyNeverStands(RandomConversation run, String whileBusy) {
    List<String> interrupted =
        run.output.on("out.interrupts").stream().map(out -> out.at("/batchId")).toList();
    assertThat(interrupted).doesNotHaveDuplicates();
    assertThat(run.output.on("out.replies"))
        .noneMatch(reply -> interrupted.contains(reply.at("/batchId")));
    assertThat(run.output.on("out.aside"))
        .filteredOn(aside -> aside.at("/reason").equals("stale"))
        .allMatch(
            aside ->
                interrupted.contains(aside.at("/value/batchId")) == whileBusy.equals("interrupt"));
  }

  /** False for the clock, and for the counters of {@code adaptive}. */
  private static boolean isOfAKey(ByteBuffer slotKey) {
    GenericRecord key = StateSchemaReader.read("SlotKey", RestartablePartition.bytes(slotKey));
    return !key.get("owner").toString().isEmpty() && (int) key.get("table") < 8;
  }

  /** Leaves out a batch's history, where replies are meant to come again. */
  private static List<Integer> marks(TestOutput out) {
    return Stream.of(out.value().split("\"history\":", 2)[0])
        .flatMap(text -> AccountingTest.MARK.matcher(text).results())
        .map(found -> Integer.valueOf(found.group(1)))
        .distinct()
        .toList();
  }

  /** Those that a later step set aside too. */
  private static Stream<JsonNode> batches(RandomConversation run) {
    return run.output.all().stream()
        .filter(out -> out.topic().equals("out") || out.topic().equals("out.aside"))
        .map(out -> out.topic().equals("out") ? out.json() : out.json().get("value"))
        .filter(value -> value.has("messages"));
  }
}
