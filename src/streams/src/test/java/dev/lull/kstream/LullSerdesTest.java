package dev.lull.kstream;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.File;
import java.io.IOException;
import java.lang.reflect.RecordComponent;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.apache.avro.Schema;
import org.apache.kafka.common.errors.SerializationException;
import org.apache.kafka.common.serialization.Serde;
import org.junit.jupiter.api.Test;

class LullSerdesTest {
  private static final ObjectMapper MAPPER = new ObjectMapper();
  private static final Serde<JsonNode> TREES = LullSerdes.json(JsonNode.class);

  @Test
  void everyRecordOfTheExamplesIsReadAndWrittenAgainWithoutLoss() throws IOException {
    Map<String, Serde<?>> byField =
        Map.of(
            "fullMessage",
            LullSerdes.batch(TREES),
            "meta",
            LullSerdes.assembly(TREES),
            "join",
            LullSerdes.joined(TREES, TREES),
            "pipeline",
            LullSerdes.aside(TREES));
    Set<String> seen = new TreeSet<>();
    try (Stream<Path> files = Files.list(Path.of("examples"))) {
      for (Path file : files.filter(each -> each.toString().endsWith(".expected.jsonl")).toList()) {
        for (String line : Files.readAllLines(file)) {
          JsonNode value = MAPPER.readTree(line).path("value");
          for (String field : byField.keySet()) {
            boolean isKind =
                switch (field) {
                  case "fullMessage" -> value.has("flushReason");
                  case "meta" ->
                      value.path("meta").has("elapsed")
                          && !value.has("join")
                          && value.has("payload");
                  default -> value.has(field);
                };
            if (isKind) {
              seen.add(field);
              JsonNode again =
                  MAPPER.readTree(again(byField.get(field), MAPPER.writeValueAsBytes(value)));
              if (value.path("history").isEmpty()) {
                ((ObjectNode) value).remove("history");
              }
              // A lock step adds this field, which is no part of a batch.
              ((ObjectNode) value).remove("lock");
              assertThat(again).as(file.toString()).isEqualTo(value);
            }
          }
        }
      }
    }
    assertThat(seen).isEqualTo(byField.keySet());
  }

  private static <T> byte[] again(Serde<T> serde, byte[] bytes) {
    return serde.serializer().serialize("t", serde.deserializer().deserialize("t", bytes));
  }

  @Test
  void theClassesHaveEveryFieldOfTheSchemasButTheCounts() throws IOException {
    Schema batch = new Schema.Parser().parse(new File("schemas/records/Batch.avsc"));
    Schema assembly = new Schema.Parser().parse(new File("schemas/records/Assembly.avsc"));
    assertThat(lacking(batch, Batch.class)).containsExactly("messageCount", "carried");
    assertThat(lacking(batch.getField("messages").schema().getElementType(), Batch.Entry.class))
        .isEmpty();
    assertThat(
            lacking(
                batch.getField("history").schema().getTypes().get(1).getElementType(),
                Batch.Turn.class))
        .isEmpty();
    assertThat(lacking(assembly, Assembly.class)).containsExactly("meta");
    assertThat(lacking(assembly.getField("meta").schema(), Assembly.class))
        .containsExactly("collectedCount");
  }

  private static List<String> lacking(Schema schema, Class<?> type) {
    List<String> components =
        Stream.of(type.getRecordComponents()).map(RecordComponent::getName).toList();
    return schema.getFields().stream()
        .map(Schema.Field::name)
        .filter(name -> !components.contains(name))
        .toList();
  }

  @Test
  void binaryValuesNeedBase64() {
    Aside<ChainDriver.Note> aside =
        new Aside<>(
            "late",
            "p",
            "s",
            "k",
            Instant.parse("2024-02-29T23:59:58.765Z"),
            null,
            new ChainDriver.Note(1, "a"));
    Serde<Aside<ChainDriver.Note>> serde = LullSerdes.aside(LullSerdes.base64(ChainDriver.NOTES));
    assertThat(serde.deserializer().deserialize("t", serde.serializer().serialize("t", aside)))
        .isEqualTo(aside);
    assertThatThrownBy(() -> LullSerdes.aside(ChainDriver.NOTES).serializer().serialize("t", aside))
        .isInstanceOf(SerializationException.class)
        .hasMessageContaining("LullSerdes.base64");
  }

  @Test
  void anotherKindOfRecordIsRefusedByName() {
    for (String other :
        List.of(
            "{",
            "",
            "[1]",
            "7",
            "null",
            "{\"batchId\": \"a\"}",
            "{\"batchId\":\"a\",\"key\":\"k\",\"fullMessage\":\"\",\"flushReason\":\"\",\"firstAt\":\"2026-02-30T00:00:00.000Z\"}")) {
      assertThatThrownBy(
              () -> LullSerdes.batch(TREES).deserializer().deserialize("t", other.getBytes(UTF_8)))
          .isInstanceOf(SerializationException.class)
          .hasMessageStartingWith("not a batch: ");
    }
  }
}
