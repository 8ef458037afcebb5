package dev.lull.api.stored;

import static dev.lull.testing.TestInput.json;
import static dev.lull.testing.TestInput.text;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.lull.api.fault.FatalException;
import dev.lull.engine.Pipeline;
import dev.lull.testing.RestartablePartition;
import dev.lull.testing.TestOutput;
import dev.lull.testing.TestPipelines;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.avro.generic.GenericRecord;
import org.junit.jupiter.api.Test;

/**
 * The bytes of every format in the two stores. Once a release has stored them, the golden file is
 * never written anew: a change of format adds a file, and keeps restoring this one.
 */
class GoldenStateTest {
  private static final Path GOLDEN = Path.of("src/app/src/test/resources/golden/state-v1.hex");
  private static final HexFormat HEX = HexFormat.of();

  private static final Pipeline PIPELINE =
      TestPipelines.pipeline(
          "join: {results: r}, limit: {rate: 3, per: 1m, over: delay}, debounce: {silence: 9s, maxWait: 1m, keywords: go, whileBusy: supersede},"
              + " lock: {value: fullMessage}, assemble: {size: 2, position: messageCount, data: fullMessage}");

  private static final Pipeline DEBOUNCE = TestPipelines.pipeline("debounce: {silence: 1s}");

  /** The head's and the items' schema, by owner and table. */
  private static final Map<String, List<String>> TABLES =
      Map.ofEntries(
          Map.entry("inbox 0", List.of("Nothing", "Delivery")),
          Map.entry("join.join 0", List.of("JoinTally", "Held")),
          Map.entry("join.join 1", List.of("Nothing", "JoinPromiseId")),
          Map.entry("join.join 2", List.of("JoinPromise", "Nothing")),
          Map.entry("join.join 3", List.of("Nothing", "Held")),
          Map.entry("limit.limit 0", List.of("LimitSum", "LimitSpending")),
          Map.entry("limit.limit 1", List.of("Nothing", "Held")),
          Map.entry("debounce.debounce 0", List.of("DebounceWindow", "Held")),
          Map.entry("debounce.debounce 1", List.of("DebounceTurn", "Held")),
          Map.entry("debounce.debounce 2", List.of("DebounceClosed", "Held")),
          Map.entry("lock.lock 1", List.of("LockHold", "Nothing")),
          Map.entry("lock.lock 2", List.of("Nothing", "LockName")),
          Map.entry("lock.lock 0", List.of("Nothing", "Held")),
          Map.entry("assemble.assemble 0", List.of("AssembleProgress", "AssemblePosition")),
          Map.entry("assemble.assemble 1", List.of("Nothing", "Held")));

  /** GoldenTopicsTest and ConversationFormatsTest cover these. */
  private final Set<String> used = new TreeSet<>(Set.of("Transit", "Layout", "Redriven", "Report"));

  /** A partition with something in every table. */
  private static RestartablePartition filled() {
    RestartablePartition partition = new RestartablePartition(PIPELINE);
    partition.play(
        text(1000, "u", "go").with("trace", "t"),
        text(1001, "u", "go on"),
        text(1002, "u", "open"),
        text(1003, "u", "delayed " + "x".repeat(1024)),
        json(1004, "j", "{'promises':['a','b']}"),
        json(1005, "j", "{'promiseId':'a','value':1}").on("r"),
        json(1006, "j", "{'promiseId':'early','value':2}").on("r"));
    partition.offer(0, text(1007, "p", "parked"));
    partition.engine().flush();
    return partition;
  }

  @Test
  void theBytesAreTheGoldenOnes() throws IOException {
    RestartablePartition partition = filled();
    String rows = dump("slot", partition.slots()) + dump("chunk", partition.chunks());
    assertThat(withoutHeldBatch(rows)).isEqualTo(withoutHeldBatch(Files.readString(GOLDEN)));
  }

  /**
   * Cuts out the batch that assemble holds, and the two bytes of {@code heldBytes} that give its
   * size. Both depend on the batch's headers, which are no part of a stored format.
   */
  private static String withoutHeldBatch(String rows) {
    String owner = "slot 0222" + HEX.formatHex("assemble.assemble".getBytes(UTF_8));
    return rows.replaceAll("(" + owner + "02\\w+) \\w+", "$1")
        .replaceAll("(" + owner + "00\\w+ \\w{20})\\w{4}", "$1");
  }

  @Test
  void theGoldenBytesRestoreWhole() throws IOException {
    RestartablePartition restored = restore(GOLDEN, PIPELINE);
    restored.runUntil(0);
    RestartablePartition original = filled();
    original.runUntil(0);
    assertThat(restored.finish().all())
        .extracting(TestOutput::line)
        .hasSizeGreaterThan(4)
        .isEqualTo(original.finish().all().stream().map(TestOutput::line).toList());
  }

  @Test
  void everySchemaDescribesTheBytesOfItsFormat() throws IOException {
    RestartablePartition partition = filled();
    partition
        .slots()
        .forEach(
            (key, value) -> {
              GenericRecord name = read("SlotKey", key);
              List<String> table = TABLES.get(name.get("owner") + " " + name.get("table"));
              GenericRecord row = read(table == null ? "Clock" : "Slot", ByteBuffer.wrap(value));
              if (table != null) {
                read(table.get(0), row.get("head"));
                ((List<?>) row.get("tail")).forEach(item -> read(table.get(1), item));
              }
            });
    partition
        .chunks()
        .forEach(
            (key, value) -> {
              read("ChunkKey", key);
              ((List<?>) read("Chunk", ByteBuffer.wrap(value)).get("items"))
                  .forEach(item -> read("Held", item));
            });
    try (Stream<Path> schemas = Files.list(Path.of("schemas/state"))) {
      used.addAll(ConversationFormatsTest.SCHEMAS);
      used.add("PluginKey"); // PluginStepTest checks this one.
      used.add("Outages"); // OutageTest checks this one.
      used.add("Transit.v2"); // GoldenTopicsTest checks this one.
      assertThat(schemas.map(file -> file.getFileName().toString().replace(".avsc", "")))
          .containsExactlyInAnyOrderElementsOf(used);
    }
  }

  @Test
  void aNewerFormatIsRefusedAndNotMisread() {
    RestartablePartition partition = filled();
    partition.slots().values().forEach(value -> value[0] = 4);
    assertThatThrownBy(() -> partition.restart(PIPELINE))
        .isInstanceOf(FatalException.class)
        .hasMessageContaining("a newer release of Lull")
        .hasMessageContaining("found 2");
  }

  @Test
  void aMissingChunkStopsThePipeline() {
    RestartablePartition partition = new RestartablePartition(DEBOUNCE);
    partition.play(text(0, "u", "x".repeat(5000)), text(1, "u", "short"));
    partition.restart(DEBOUNCE);
    partition.chunks().clear();

    assertThatThrownBy(partition::finish)
        .isInstanceOf(FatalException.class)
        .hasMessageContaining("expected chunk 0 of the key 'u' of debounce.debounce");
    assertThat(partition.outputSoFar().all()).isEmpty();
  }

  @Test
  void aMissingSlotStopsThePipeline() {
    RestartablePartition partition = filled();
    partition
        .slots()
        .keySet()
        .removeIf(key -> read("SlotKey", key).get("name").toString().equals("b"));
    partition.restart(PIPELINE);

    assertThatThrownBy(partition::finish)
        .isInstanceOf(FatalException.class)
        .hasMessageContaining("expected the slot 'b' of the key 'j'");
  }

  static RestartablePartition restore(Path golden, Pipeline pipeline) throws IOException {
    RestartablePartition restored = new RestartablePartition(pipeline);
    for (String line : Files.readAllLines(golden)) {
      String[] cells = line.split(" ", -1);
      (cells[0].equals("slot") ? restored.slots() : restored.chunks())
          .put(ByteBuffer.wrap(HEX.parseHex(cells[1])), HEX.parseHex(cells[2]));
    }
    restored.restart(pipeline);
    return restored;
  }

  static String dump(String store, Map<ByteBuffer, byte[]> rows) {
    return rows.entrySet().stream()
        .map(
            row ->
                store
                    + " "
                    + HEX.formatHex(RestartablePartition.bytes(row.getKey()))
                    + " "
                    + HEX.formatHex(row.getValue())
                    + "\n")
        .sorted()
        .collect(Collectors.joining());
  }

  private GenericRecord read(String schema, Object bytes) {
    used.add(schema);
    return StateSchemaReader.read(schema, RestartablePartition.bytes((ByteBuffer) bytes));
  }
}
