package dev.lull.app.config;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.ExamplesTest;
import dev.lull.api.step.StepKind;
import dev.lull.cli.CommandResult;
import dev.lull.infra.kafka.KafkaPropertyValidator;
import dev.lull.testing.TestConfigs;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * The manual agrees with the examples and with itself. A code block quotes an example by naming its
 * file after the language, as in {@code ```yaml examples/burst.yaml}.
 */
class ManualTest {
  private static final ObjectMapper JSON = new ObjectMapper();
  private static final String OUTPUT = ".expected.jsonl";

  /** A fenced code block. {@code file} is empty if it quotes no example. */
  private record Block(String language, String file, String text) {
    static List<Block> allIn(String page) {
      return matches("(?ms)^```(\\w*) ?([^\n]*)\n(.*?)^```$", page)
          .map(block -> new Block(block.group(1), block.group(2), block.group(3)))
          .toList();
    }
  }

  static List<Path> pages() throws IOException {
    List<Path> pages = new ArrayList<>();
    for (String folder : List.of(".", "docs", "ops")) {
      try (Stream<Path> files = Files.list(Path.of(folder))) {
        files.filter(file -> file.toString().endsWith(".md")).sorted().forEach(pages::add);
      }
    }
    return pages;
  }

  static Stream<String> stepKinds() {
    return StepKinds.ALL.stream().map(StepKind::name);
  }

  @ParameterizedTest
  @MethodSource("stepKinds")
  void aStepsPageOpensWithAnExampleItsInputAndItsOutput(String kind) throws IOException {
    List<String> titled = new ArrayList<>();
    for (Path page : pages()) {
      String text = Files.readString(page);
      if (List.of(text.lines().findFirst().orElse("").split(" ")).contains(kind)) {
        titled.add(text);
      }
    }
    assertThat(titled).as("pages with %s in their title", kind).hasSize(1);

    List<Block> opening = Block.allIn(titled.get(0).split("\n## Settings\n", 2)[0]);
    assertThat(opening).as("code blocks before the settings").hasSize(3);
    assertThat(opening.get(0).text()).contains("- " + kind + ":");
    String example = opening.get(0).file().replace(".yaml", "");
    assertThat(opening)
        .extracting(Block::file)
        .containsExactly(example + ".yaml", example + ".jsonl", example + OUTPUT);
  }

  @ParameterizedTest
  @MethodSource("pages")
  void aQuotedExampleIsItsFileWithoutTheComments(Path page) throws IOException {
    for (Block block : Block.allIn(Files.readString(page))) {
      if (!block.file().isEmpty() && !block.file().endsWith(OUTPUT)) {
        assertThat(block.text())
            .as("%s in %s", block.file(), page)
            .isEqualTo(
                Files.readAllLines(Path.of(block.file())).stream()
                    .filter(line -> !line.startsWith("#"))
                    .collect(joining("\n", "", "\n")));
      }
    }
  }

  @ParameterizedTest
  @MethodSource("pages")
  void aQuotedOutputIsEveryRecordOfTheReplayWithOnlyFieldsLeftOut(Path page) throws IOException {
    for (Block block : Block.allIn(Files.readString(page))) {
      if (block.file().endsWith(OUTPUT) && !ExamplesTest.needsBuild(Path.of(block.file()))) {
        String example = block.file().replace(OUTPUT, "");
        List<JsonNode> shown = records(block.text());
        List<JsonNode> replayed =
            records(CommandResult.lull("replay", example + ".yaml", example + ".jsonl").success());
        assertThat(shown).as("%s in %s", block.file(), page).hasSameSizeAs(replayed);
        for (int i = 0; i < shown.size(); i++) {
          assertThat(shown.get(i).toString())
              .as("%s in %s", block.file(), page)
              .isEqualTo(withFieldsOf(shown.get(i), replayed.get(i)).toString());
        }
      }
    }
  }

  @ParameterizedTest
  @MethodSource("pages")
  void everyConfigurationPassesCheck(Path page) throws IOException {
    for (Block block : Block.allIn(Files.readString(page))) {
      if (block.language().equals("yaml") && !ExamplesTest.needsBuild(Path.of(block.file()))) {
        new ConfigFile(
                Path.of("examples").resolve(page.getFileName()),
                block.text(),
                TestConfigs.ENVIRONMENT)
            .check(new KafkaPropertyValidator()::validate);
      }
    }
  }

  @ParameterizedTest
  @MethodSource("pages")
  void everyLinkLeadsToAFileAndItsHeading(Path page) throws IOException {
    for (MatchResult link :
        matches("]\\((?!https?:)([^)#]*)#?([^)]*)\\)", Files.readString(page)).toList()) {
      Path target = link.group(1).isEmpty() ? page : page.resolveSibling(link.group(1));
      assertThat(target).as("a link in %s", page).exists();
      if (!link.group(2).isEmpty()) {
        assertThat(anchors(target)).as("%s in %s", link.group(), page).contains(link.group(2));
      }
    }
  }

  /** The anchors that GitHub makes of a page's headings. */
  private static List<String> anchors(Path page) throws IOException {
    return matches("(?m)^#+ (.*)", Files.readString(page))
        .map(heading -> heading.group(1).toLowerCase(Locale.ROOT))
        .map(heading -> heading.replaceAll("[^\\w -]", "").replace(' ', '-'))
        .toList();
  }

  /** Returns {@code actual} without the fields that {@code shown} leaves out. */
  private static JsonNode withFieldsOf(JsonNode shown, JsonNode actual) {
    if (!shown.isObject() || !actual.isObject()) {
      return actual;
    }
    ObjectNode kept = JSON.createObjectNode();
    shown.properties().stream()
        .filter(field -> actual.has(field.getKey()))
        .forEach(
            field ->
                kept.set(
                    field.getKey(), withFieldsOf(field.getValue(), actual.get(field.getKey()))));
    return kept;
  }

  private static List<JsonNode> records(String text) throws IOException {
    return JSON.readerFor(JsonNode.class).<JsonNode>readValues(text).readAll();
  }

  private static Stream<MatchResult> matches(String regex, String text) {
    return Pattern.compile(regex).matcher(text).results();
  }
}
