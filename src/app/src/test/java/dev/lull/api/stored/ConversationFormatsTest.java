package dev.lull.api.stored;

import static dev.lull.testing.TestInput.json;
import static dev.lull.testing.TestInput.signal;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.engine.Pipeline;
import dev.lull.testing.PipelineOutput;
import dev.lull.testing.RestartablePartition;
import dev.lull.testing.TestConfigs;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.avro.generic.GenericRecord;
import org.junit.jupiter.api.Test;

/**
 * The golden bytes of what turns and the conversation controls store. The file is never
 * regenerated.
 */
class ConversationFormatsTest {
  static final Set<String> SCHEMAS =
      Set.of(
          "DebounceTurn.v2",
          "DebounceWindow.v2",
          "DebounceQuestion",
          "DebounceHistory",
          "DebounceEndedTurn",
          "DebounceTurnsSinceForget",
          "AdaptiveLastMessage",
          "AdaptiveGapCounts",
          "AdaptivePlan",
          "ExpiringKey",
          "ExpiringId",
          "Expiry");

  private static final Path GOLDEN =
      Path.of("src/app/src/test/resources/golden/conversations-v2.hex");

  private static final Pipeline PIPELINE =
      TestConfigs.pipeline(
          "debounce: {silence: 1s, whileBusy: interrupt, history: 2, onLateReply: reply, adaptive: true, rules: [{when: voice, holdFor: 9s}]}");

  /** The head's and the items' schema, by owner and table. */
  private static final Map<String, List<String>> TABLES =
      Map.of(
          "debounce.debounce 0", List.of("DebounceWindow", "Held"),
          "debounce.debounce 1", List.of("DebounceTurn", "Held"),
          "debounce.debounce 3", List.of("Nothing", "Held"),
          "debounce.debounce 4", List.of("Nothing", "DebounceQuestion"),
          "debounce.debounce 5", List.of("Nothing", "Nothing"),
          "debounce.debounce 6", List.of("Nothing", "Nothing"),
          "debounce.debounce 7", List.of("AdaptiveLastMessage", "Nothing"),
          "debounce.debounce 8", List.of("AdaptiveGapCounts", "Nothing"),
          "debounce.debounce 9", List.of("AdaptivePlan", "Nothing"),
          "expiry 0", List.of("Nothing", "ExpiringId"));

  private final Set<String> used = new HashSet<>();

  private static RestartablePartition filled() {
    RestartablePartition partition = new RestartablePartition(PIPELINE);
    partition.play(
        json(0, "failed", "{'message':'a','replyTo':7}"),
        json(0, "edited", "{'id':1,'message':'b'}"),
        json(0, "busy", "{'message':'c'}"),
        signal(3000, "failed", "done", "{'error':'no'}"),
        signal(3000, "edited", "edit", "{'id':1,'message':'B'}"),
        signal(3000, "paused", "pause", null),
        json(3000, "held", "{'id':2,'voice':true}"));
    partition.engine().flush();
    return partition;
  }

  @Test
  void theBytesAreTheGoldenOnes() {
    RestartablePartition partition = filled();
    assertThat(GOLDEN)
        .content(UTF_8)
        .isEqualTo(
            GoldenStateTest.dump("slot", partition.slots())
                + GoldenStateTest.dump("chunk", partition.chunks()));
  }

  @Test
  void theGoldenBytesGoOn() throws IOException {
    RestartablePartition partition = GoldenStateTest.restore(GOLDEN, PIPELINE);
    partition.play(
        signal(3100, "failed", "done", "{'reply':'A'}"),
        signal(3100, "edited", "done", null),
        json(3100, "paused", "{'message':'p'}"),
        json(3200, "failed", "{'message':'d'}"));
    partition.runUntil(12_000);

    PipelineOutput output = partition.outputSoFar();
    assertThat(output.fields("out.replies", "/reply", "/late", "/replyTo"))
        .containsExactly("3100 A true 7");
    assertThat(output.aside()).containsExactly("3100 paused");
    assertThat(output.output("/key", "/fullMessage", "/history/0/reply"))
        .containsExactly("4000 edited B ", "4200 failed d A", "12000 held  ");
  }

  @Test
  void everySchemaDescribesTheBytesOfItsFormat() {
    RestartablePartition partition = filled();
    partition
        .slots()
        .forEach(
            (key, value) -> {
              GenericRecord name = read("SlotKey", key);
              if (!name.get("owner").toString().isEmpty()) {
                List<String> table = TABLES.get(name.get("owner") + " " + name.get("table"));
                GenericRecord row = read("Slot", ByteBuffer.wrap(value));
                read(table.get(0), row.get("head"));
                ((List<?>) row.get("tail")).forEach(item -> read(table.get(1), item));
              }
            });
    partition
        .chunks()
        .forEach(
            (key, value) -> {
              // A history starts with its count of one turn, and an ended turn with the length of
              // its id.
              String ofValue = value[1] == 2 ? "DebounceHistory" : "DebounceEndedTurn";
              read(
                  (boolean) read("ExpiringKey", key).get("isValue") ? ofValue : "Expiry",
                  ByteBuffer.wrap(value));
            });
    RestartablePartition forgotten =
        new RestartablePartition(TestConfigs.pipeline("debounce: {silence: 1s, whileBusy: hold}"));
    forgotten.play(signal(0, "u", "forget", null), json(1, "u", "{}"));
    forgotten.runUntil(2000);
    forgotten
        .chunks()
        .forEach(
            (key, value) -> {
              if ((boolean) read("ExpiringKey", key).get("isValue")) {
                assertThat(read("DebounceTurnsSinceForget", ByteBuffer.wrap(value)).get("batchIds"))
                    .hasToString(
                        "[" + forgotten.outputSoFar().on("out").get(0).at("/batchId") + "]");
              }
            });
    assertThat(used).containsAll(SCHEMAS);
  }

  private GenericRecord read(String format, Object buffer) {
    byte[] bytes = RestartablePartition.bytes((ByteBuffer) buffer);
    String schema = bytes[0] == 2 ? format : format + ".v" + bytes[0] / 2;
    used.add(schema);
    return StateSchemaReader.read(schema, bytes);
  }
}
