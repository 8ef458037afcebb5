package dev.lull.app.config;

import static dev.lull.cli.CommandResult.lull;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.networknt.schema.InputFormat;
import com.networknt.schema.Schema;
import com.networknt.schema.SchemaRegistry;
import com.networknt.schema.SpecificationVersion;
import dev.lull.api.plugin.StepPlugin;
import dev.lull.cli.CommandResult;
import dev.lull.testing.GeneratedFile;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.function.UnaryOperator;
import java.util.jar.JarEntry;
import java.util.jar.JarOutputStream;
import java.util.stream.Stream;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The commands with real jars: the example's, and faulty ones. */
class PluginLoaderTest {
  private static final Path EXAMPLE = Path.of("examples/plugin");
  private static final Path INPUT = EXAMPLE.resolve("idle-alert.jsonl");

  private static final String FAULTY =
      """
      package com.example;
      import dev.lull.api.plugin.*;
      import java.util.*;
      public class P implements StepPlugin {
        public String kind() { return "own"; }
        public String description() { return ""; }
        public KeyedStep create(PluginSetting.Values values) { return (value, key) -> Outcome.forward(); }
        public static class Clash extends P { public String kind() { return "debounce"; } }
        public static class Dotted extends P { public String kind() { return "a.b"; } }
        public static class Gone extends P {}
        public static class Orphan extends Gone {}
        public static class Internal extends P { public String kind() { return dev.lull.api.fault.SafeText.quote(""); } }
        public static class Throws extends P { public Throws() { throw new IllegalStateException("no licence"); } }
        public static class NoPlugin {}
        public static class BadDefault extends P {
          public List<PluginSetting<?>> settings() { return List.of(PluginSetting.flag("on", "").withDefault("maybe")); }
        }
        public static class Named extends P {
          public List<PluginSetting<?>> settings() { return List.of(PluginSetting.text("name", "")); }
        }
        public static class Refuses extends P {
          public KeyedStep create(PluginSetting.Values values) { throw new IllegalArgumentException("low is above high"); }
        }
        public static class Undeclared extends P {
          public KeyedStep create(PluginSetting.Values values) { values.get(PluginSetting.text("x", "")); return null; }
        }
        public static class Late extends P {
          public KeyedStep create(PluginSetting.Values values) { return (value, key) -> Outcome.dead("" + new Gone()); }
        }
        public static class Typed extends P {
          List<PluginSetting<?>> all = List.of(PluginSetting.text("t", ""), PluginSetting.flag("f", ""),
              PluginSetting.wholeNumber("w", ""), PluginSetting.number("n", ""), PluginSetting.duration("d", "").withDefault("2m"));
          public List<PluginSetting<?>> settings() { return all; }
          public KeyedStep create(PluginSetting.Values values) {
            return (value, key) -> Outcome.dead(all.stream().map(each -> "" + values.get(each)).toList().toString());
          }
        }
      }
      """;

  @TempDir static Path classes;
  @TempDir Path folder;

  @BeforeAll
  static void compile(@TempDir Path sources) throws IOException {
    assertThat(
            ToolProvider.getSystemJavaCompiler()
                .run(
                    null,
                    null,
                    null,
                    "-proc:none",
                    "-d",
                    classes.toString(),
                    "-cp",
                    System.getProperty("java.class.path"),
                    EXAMPLE.resolve("src/main/java/com/example/IdleAlert.java").toString(),
                    Files.writeString(sources.resolve("P.java"), FAULTY).toString()))
        .isZero();
  }

  /** Packs all classes but {@code P.Gone}. An empty {@code provider} means no service entry. */
  private void jar(String name, String provider, UnaryOperator<byte[]> change) throws IOException {
    Files.createDirectories(folder.resolve(name).getParent());
    try (JarOutputStream jar = new JarOutputStream(Files.newOutputStream(folder.resolve(name)));
        Stream<Path> files = Files.list(classes.resolve("com/example"))) {
      for (Path file : files.filter(each -> !each.endsWith("P$Gone.class")).toList()) {
        jar.putNextEntry(new JarEntry("com/example/" + file.getFileName()));
        jar.write(change.apply(Files.readAllBytes(file)));
      }
      if (!provider.isEmpty()) {
        jar.putNextEntry(new JarEntry("META-INF/services/" + StepPlugin.class.getName()));
        jar.write(("com.example." + provider).getBytes(UTF_8));
      }
    }
  }

  private Path example() throws IOException {
    jar("target/idle-alert.jar", "IdleAlert", bytes -> bytes);
    return Files.copy(EXAMPLE.resolve("idle-alert.yaml"), folder.resolve("lull.yaml"));
  }

  private Path file(String plugins, String step) throws IOException {
    return Files.writeString(
        folder.resolve("lull.yaml"),
        "plugins: " + plugins + "\npipelines: {p: {from: in, to: out, steps: [" + step + "]}}");
  }

  private static String errorsOf(Path file) {
    CommandResult result = lull("check", file);
    assertThat(result.code()).isEqualTo(2);
    return result.err();
  }

  @Test
  void theExamplePlaysAsItsExpectedFileSays() throws IOException {
    Path file = example();
    assertThat(lull("check", file).success()).isEqualTo("ok: sensors (idle-alert)\n");
    GeneratedFile.check(
        EXAMPLE.resolve("idle-alert.expected.jsonl"), lull("replay", file, INPUT).success());
    assertThat(lull("replay", file, INPUT, "--vary", "after=10s,2m").success())
        .contains("10s", "2m");
  }

  @Test
  void aSettingIsVariedWithoutLoadingTheJarAgain() throws IOException {
    ConfigFile file = ConfigFile.read(example(), Map.of());
    file.check(ConfigFile.KafkaValidator.NONE);
    Files.delete(folder.resolve("target/idle-alert.jar"));

    assertThat(file.withOverride("sensors", "after", "10s").steps()).hasSize(1);
  }

  @Test
  void checkAndTheJsonSchemaKnowThePluginsSettings() throws IOException {
    String right = Files.readString(example());
    String wrong = right.replace("after", "aftr");
    Path file = Files.writeString(folder.resolve("lull.yaml"), wrong);
    assertThat(errorsOf(file)).contains(":7:", "unknown setting 'aftr'; did you mean 'after'?");

    Schema own = parse(lull("schema", file).success());
    assertThat(own.validate(right, InputFormat.YAML)).isEmpty();
    assertThat(own.validate(wrong, InputFormat.YAML)).isNotEmpty();
    assertThat(parse(lull("schema").success()).validate(right, InputFormat.YAML)).isNotEmpty();
  }

  private static Schema parse(String schema) {
    return SchemaRegistry.withDefaultDialect(SpecificationVersion.DRAFT_7)
        .getSchema(schema, InputFormat.JSON);
  }

  @Test
  void noKindOfLullsOwnHasAHyphenSoThatPluginsCanAvoidThem() {
    assertThat(StepKinds.ALL).noneMatch(kind -> kind.name().contains("-"));
  }

  @Test
  void eachTypeOfSettingReachesTheStep() throws IOException {
    jar("p.jar", "P$Typed", bytes -> bytes);
    assertThat(
            lull("replay", file("p.jar", "own: {t: a, f: true, w: -3, n: 0.5}"), INPUT).success())
        .contains("[a, true, -3, 0.5, PT2M]");
    assertThat(errorsOf(file("p.jar", "own: {f: 1, w: 0.5, n: 1e999}")))
        .contains("'t' is required", "true or false", "a whole number", "expected a number");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          ``           | in its META-INF/services/dev.lull.api.plugin.StepPlugin, found none
          Absent       | com.example.Absent not found
          P$NoPlugin   | not a subtype
          P$Clash      | has a step 'debounce', and Lull already has one of that name
          P$Dotted     | its kind: expected a name
          P$Orphan     | it needs the class com.example.P$Gone, which is not in its jar
          P$Internal   | dev.lull.api.fault.SafeText, which is not in this release's plugin API
          P$Throws     | it threw java.lang.IllegalStateException at P.java:13: no licence
          P$BadDefault | the default of own.on: expected true or false
          P$Named      | own already has a setting 'name'
          P$Refuses    | steps.own: low is above high
          P$Undeclared | settings() does not list the setting 'x'
          """)
  void aFaultyPluginIsAnErrorOfTheFile(String provider, String error) throws IOException {
    jar("p.jar", provider, bytes -> bytes);
    assertThat(errorsOf(file("p.jar", "own: {}"))).contains(error).doesNotContain("\tat ");
  }

  @Test
  void everyJarThatCannotBeUsedIsReported() throws IOException {
    jar("a.jar", "P", bytes -> bytes);
    jar("b.jar", "P", bytes -> bytes);
    jar(
        "newer.jar",
        "P",
        bytes -> {
          bytes[7] = 120; // the class file's major version
          return bytes;
        });
    assertThat(errorsOf(file("[gone.jar, lull.yaml, a.jar, b.jar, newer.jar]", "own: {}")).lines())
        .satisfiesExactly(
            line -> assertThat(line).contains(":1: plugins: there is no file " + folder),
            line -> assertThat(line).contains("lull.yaml as a jar"),
            line -> assertThat(line).contains("b.jar has a step 'own'", "a.jar already has"),
            line -> assertThat(line).contains("newer.jar: it was compiled for a newer Java"));
  }

  @Test
  void aClassThatIsMissedOnlyByAMessageIsNamedInItsDeadRecord() throws IOException {
    jar("p.jar", "P$Late", bytes -> bytes);
    assertThat(lull("replay", file("p.jar", "own: {}"), INPUT).success().lines())
        .hasSize(3)
        .allSatisfy(line -> assertThat(line).contains("step_failed", "com.example.P$Gone"));
  }
}
