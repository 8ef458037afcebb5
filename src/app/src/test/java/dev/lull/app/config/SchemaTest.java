package dev.lull.app.config;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.core.util.DefaultIndenter;
import com.fasterxml.jackson.core.util.DefaultPrettyPrinter;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.networknt.schema.InputFormat;
import com.networknt.schema.Schema;
import com.networknt.schema.SchemaRegistry;
import com.networknt.schema.SpecificationVersion;
import dev.lull.api.json.Json;
import dev.lull.testing.GeneratedFile;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Checks the configuration's JSON Schema with a third-party validator, and that the manual names
 * every setting.
 */
class SchemaTest {
  private static final Path FILE = Path.of("schemas/config.schema.json");

  private static List<?> errors(String yaml) {
    Schema schema =
        SchemaRegistry.withDefaultDialect(SpecificationVersion.DRAFT_7)
            .getSchema(Json.of(ConfigFile.schema()).toString(), InputFormat.JSON);
    return schema.validate(yaml, InputFormat.YAML);
  }

  @Test
  void theCommittedSchemaIsTheOneThatTheSettingsDeclare() throws IOException {
    DefaultPrettyPrinter pretty =
        new DefaultPrettyPrinter().withObjectIndenter(new DefaultIndenter("  ", "\n"));
    GeneratedFile.check(
        FILE, new ObjectMapper().writer(pretty).writeValueAsString(ConfigFile.schema()) + "\n");
  }

  @ParameterizedTest
  @MethodSource("dev.lull.ExamplesTest#examples")
  void theSchemaAcceptsEveryExample(Path example) throws IOException {
    assertThat(errors(Files.readString(example))).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "debounce: {}",
        "debounce: {silence: 1s, silense: 1s}",
        "debounce: {silence: 1s, keep: lst}",
        "debouce: {}",
        "limit: {rate: 0, per: 1s}"
      })
  void theSchemaRejectsWhatCheckRejects(String step) {
    assertThat(errors("pipelines: {p: {from: in, to: out, steps: [{" + step + "}]}}")).isNotEmpty();
  }

  @Test
  void theManualNamesEverySetting() throws IOException {
    StringBuilder manual = new StringBuilder();
    try (Stream<Path> pages = Files.list(Path.of("docs"))) {
      for (Path page : pages.filter(path -> path.toString().endsWith(".md")).toList()) {
        manual.append(Files.readString(page));
      }
    }
    Set<String> names = new TreeSet<>();
    collectNames(ConfigFile.schema(), names);
    assertThat(names)
        .hasSizeGreaterThan(50)
        .filteredOn(name -> !Pattern.compile("[`{. ]" + name + "[`:]").matcher(manual).find())
        .isEmpty();
  }

  private static void collectNames(JsonNode schema, Set<String> names) {
    schema.path("properties").fieldNames().forEachRemaining(names::add);
    schema.forEach(child -> collectNames(child, names));
  }
}
