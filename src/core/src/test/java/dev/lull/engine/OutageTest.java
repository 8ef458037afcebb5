package dev.lull.engine;

import static dev.lull.testing.TestInput.json;
import static dev.lull.testing.TestInput.signal;
import static dev.lull.testing.TestInput.text;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.api.stored.StateSchemaReader;
import dev.lull.testing.RestartablePartition;
import dev.lull.testing.TestInput;
import dev.lull.testing.TestOutput;
import dev.lull.testing.TestPipelines;
import java.nio.ByteBuffer;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Waits for a response, across the gaps in the routers' heartbeats. */
class OutageTest {
  private static final String TURNS = "debounce: {silence: 1s, whileBusy: hold, busyTimeout: 60s}";

  private Pipeline pipeline;
  private RestartablePartition partition;

  private void start(String steps, TestInput... input) {
    pipeline = TestPipelines.pipeline(steps);
    partition = new RestartablePartition(pipeline);
    partition.play(input);
    heartbeats(1000, 10_000);
  }

  private void heartbeats(long from, long until) {
    for (long time = from; time <= until; time += 500) {
      contact(0, time);
      partition.runUntil(time);
    }
  }

  private long contact(int source, long time) {
    return partition.engine().responseWaits().noteContact(source, time);
  }

  /** The times of the aside records, each of which must have this reason. */
  private List<Long> asideTimes(String reason) {
    List<TestOutput> aside = partition.finish().on("out.aside");
    assertThat(aside).extracting(out -> out.at("/reason")).containsOnly(reason);
    return aside.stream().map(TestOutput::time).toList();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aReplyAfterAnOutageStandsAlthoughOtherInputHasPassedTheTimeout(boolean restarts) {
    start(TURNS, text(0, "u", "a"));
    if (restarts) {
      partition.restart(pipeline);
    }
    contact(0, 100_000);
    partition.play(text(95_000, "other", "b"), signal(105_000, "u", "done", "{'reply':'ok'}"));
    assertThat(partition.outputSoFar().on("out.aside")).isEmpty();
    assertThat(partition.outputSoFar().on("out.replies")).hasSize(1);
  }

  @Test
  void aWaitIsExtendedOnceByTheOutageAndTheTimeToReconnect() {
    start(TURNS, text(0, "u", "a"), text(2000, "u", "waits for the turn"));
    contact(0, 100_000);
    partition.restart(pipeline);
    heartbeats(100_500, 110_000);
    partition.restart(pipeline);
    heartbeats(110_500, 120_000);
    assertThat(partition.finish().on("out"))
        .extracting(TestOutput::time)
        .containsExactly(1000L, 61_000L + 90_000 + 30_000);
  }

  @Test
  void aWaitThatStartsAfterTheOutageIsNotExtended() {
    start(
        "split: {field: parts, to: tasks}, join: {results: r, timeout: 20s}",
        json(0, "a", "{'parts':[1]}"));
    contact(0, 16_000);
    partition.play(json(16_000, "b", "{'parts':[1]}"));
    assertThat(asideTimes("timeout")).containsExactly(20_000L + 6000 + 6000, 36_000L);
  }

  @Test
  void aJoinThatWaitsForNoWorkerOfItsOwnKeepsItsTimeout() {
    start("join: {results: r, timeout: 20s}", json(0, "a", "{'promises':[1]}"));
    contact(0, 100_000);
    assertThat(asideTimes("timeout")).containsExactly(20_000L);
  }

  @Test
  void theRecordsThatWaitForALockWaitThroughTheOutageForItsHolder() {
    start(
        "lock: {ttl: 50s, maxWait: 30s}",
        text(0, "u", "holds"),
        text(1, "u", "b"),
        text(2, "u", "c"));
    contact(0, 100_000);
    assertThat(asideTimes("locked")).containsExactly(150_001L, 150_002L);
  }

  @Test
  void anOutageOfSeveralRoutersCountsOnceAndThatOfOneCountsToo() {
    start(TURNS, text(0, "u", "a"));
    contact(1, 10_000);
    assertThat(
            List.of(
                contact(0, 30_000),
                contact(1, 30_200),
                contact(0, 34_000),
                contact(0, 38_000),
                contact(1, 40_200),
                contact(2, 41_000)))
        .containsExactly(20_000L, 0L, 0L, 0L, 10_000L, 0L);
  }

  /** The committed offsets of a router that has long been busy show only an old time. */
  @Test
  void aNewTaskFindsNoOutageBeforeTheContactThatItsPredecessorStored() {
    start(TURNS, text(0, "u", "a"));
    partition.restart(pipeline);

    assertThat(List.of(contact(0, 1000), contact(0, 10_500))).containsOnly(0L);
  }

  @Test
  void outagesAreStoredInTheirSchemaAndOnlyWhileSomethingWaits() {
    start(TURNS, text(0, "u", "a"));
    contact(0, 100_000);
    partition.engine().flush();
    assertThat(storedOutages())
        .singleElement()
        .satisfies(
            head -> {
              assertThat(StateSchemaReader.read("Outages", head).toString())
                  .startsWith(
                      "{\"version\": 1, \"contactAt\": 100000, \"outages\": [{\"start\": 10000, \"end\": 100000,");
            });
    partition.finish();
    assertThat(storedOutages()).isEmpty();
  }

  private List<byte[]> storedOutages() {
    return partition.slots().entrySet().stream()
        .filter(
            slot ->
                StateSchemaReader.read("SlotKey", RestartablePartition.bytes(slot.getKey()))
                    .get("owner")
                    .toString()
                    .equals("outages"))
        .map(
            slot ->
                RestartablePartition.bytes(
                    (ByteBuffer) StateSchemaReader.read("Slot", slot.getValue()).get("head")))
        .toList();
  }
}
