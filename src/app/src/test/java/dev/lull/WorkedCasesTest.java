package dev.lull;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.json.Json;
import dev.lull.app.lines.LineReader;
import dev.lull.app.lines.LineWriter;
import dev.lull.app.lines.RecordLine;
import dev.lull.engine.Pipeline;
import dev.lull.streams.topology.TopologyDriver;
import dev.lull.testing.PipelineOutput;
import dev.lull.testing.TestConfigs;
import dev.lull.testing.TestInput;
import dev.lull.testing.TestOutput;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** The worked examples of the steps, under both hosts. An expectation names only what matters. */
class WorkedCasesTest {
  @TempDir Path stateDir;

  record Case(JsonNode json) {
    Pipeline pipeline() {
      ObjectNode pipeline = Json.object().put("from", "in").put("to", "out");
      pipeline.setAll(((ObjectNode) json.deepCopy()).retain("from", "steps"));
      json.path("pipeline")
          .properties()
          .forEach(field -> pipeline.set(field.getKey(), field.getValue()));
      return TestConfigs.of("pipelines: {p: " + Json.of(pipeline) + "}").pipeline("p");
    }

    List<TestInput> input() throws IOException {
      List<TestInput> input = new ArrayList<>();
      for (JsonNode record : json.get("input")) {
        RecordLine line =
            new LineReader("case", new ByteArrayInputStream(Json.of(record).bytes())).next();
        input.add(
            new TestInput(
                line.time().orElseThrow(),
                Objects.requireNonNullElse(line.topic(), "in"),
                line.record()));
      }
      return input;
    }

    @Override
    public String toString() {
      return json.get("name").asText();
    }
  }

  static List<Case> cases() throws IOException {
    List<Case> cases = new ArrayList<>();
    try (Stream<Path> files = Files.list(Path.of("src/app/src/test/resources/cases"))) {
      for (Path file : files.sorted().toList()) {
        Json.trusted(Files.readAllBytes(file)).tree().forEach(json -> cases.add(new Case(json)));
      }
    }
    return cases;
  }

  @ParameterizedTest
  @MethodSource("cases")
  void inMemory(Case example) throws IOException {
    check(example, PipelineOutput.through(example.pipeline(), example.input()));
  }

  @ParameterizedTest
  @MethodSource("cases")
  void underTheTopologyTestDriver(Case example) throws IOException {
    check(example, TopologyDriver.through(example.pipeline(), example.input(), stateDir));
  }

  private static void check(Case example, PipelineOutput played) {
    ObjectNode wanted = Json.object();
    example
        .json
        .get("expect")
        .forEach(record -> wanted.withArrayProperty(record.get("topic").asText()).add(record));
    ObjectNode got = Json.object();
    played
        .all()
        .forEach(out -> got.withArrayProperty(out.topic()).add(Json.trusted(printed(out)).tree()));
    assertThat(played.linesByTopic().keySet())
        .containsExactlyInAnyOrderElementsOf(wanted::fieldNames);
    compare(wanted, got, "");
  }

  private static void compare(JsonNode wanted, JsonNode got, String where) {
    if (wanted.asText().equals("$absent")) {
      assertThat(got.isMissingNode()).as("%s is absent", where).isTrue();
    } else if (wanted.isObject() && got.isObject()) {
      wanted
          .properties()
          .forEach(
              field ->
                  compare(
                      field.getValue(), got.path(field.getKey()), where + "." + field.getKey()));
    } else if (wanted.isArray() && got.isArray() && wanted.size() == got.size()) {
      IntStream.range(0, wanted.size())
          .forEach(i -> compare(wanted.get(i), got.get(i), where + "[" + i + "]"));
    } else {
      assertThat((Object) got).as(where).isEqualTo(wanted);
    }
  }

  /** The record as {@code lull replay} prints it. */
  private static byte[] printed(TestOutput out) {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    LineWriter writer = new LineWriter(bytes);
    writer.write(out.topic(), out.time(), out.record());
    writer.flush();
    return bytes.toByteArray();
  }
}
