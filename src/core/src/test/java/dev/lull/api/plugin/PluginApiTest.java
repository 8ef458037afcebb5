package dev.lull.api.plugin;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import java.io.IOException;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** The classes that plugins may use are a compatibility promise, so none joins them by accident. */
class PluginApiTest {
  private static final List<Class<?>> PROMISED =
      List.of(
          StepPlugin.class,
          PluginSetting.class,
          PluginSetting.Values.class,
          KeyedStep.class,
          KeyContext.class,
          Outcome.class,
          Outcome.Kind.class);

  private static final Path PAGE = Path.of("docs/plugins.md");

  @Test
  void thePackageHasThePromisedClassesAndTheManualListsThem() throws IOException {
    assertThat(
            new ClassFileImporter()
                    .withImportOption(location -> !location.contains("test-classes"))
                    .importPackagesOf(StepPlugin.class)
                    .stream()
                    .<Class<?>>map(JavaClass::reflect)
                    .filter(type -> Modifier.isPublic(type.getModifiers())))
        .containsExactlyInAnyOrderElementsOf(PROMISED);

    String table = Files.readString(PAGE).split("\n## The API\n", 2)[1].split("\n## ", 2)[0];
    assertThat(matches("(?<=[|,] `)[A-Z][\\w.]+(?=`( \\||, `))", table))
        .containsExactlyInAnyOrderElementsOf(
            PROMISED.stream()
                .map(type -> type.getCanonicalName().substring(type.getPackageName().length() + 1))
                .toList());
  }

  @Test
  void theirSignaturesMentionOnlyEachOtherTheJdkAndJsonNode() {
    String signatures = PROMISED.stream().flatMap(PluginApiTest::signatures).collect(joining("\n"));
    // A class name starts with a capital, so the name of a method after it is not matched.
    assertThat(matches("\\b([a-z]\\w*\\.)+[A-Z][\\w$]*", signatures).distinct())
        .filteredOn(name -> !name.startsWith("java."))
        .containsExactlyInAnyOrderElementsOf(
            Stream.concat(PROMISED.stream(), Stream.of(JsonNode.class))
                .map(Class::getName)
                .toList());
  }

  @Test
  void theManualQuotesTheExamplesCode() throws IOException {
    String quoted = Files.readString(PAGE).split("```java\n", 2)[1].split("```", 2)[0];
    assertThat(Path.of("examples/plugin/src/main/java/com/example/IdleAlert.java"))
        .content()
        .containsIgnoringWhitespaces(quoted);
  }

  private static Stream<String> signatures(Class<?> type) {
    return Stream.of(
            Stream.of(type.toGenericString(), String.valueOf(type.getGenericSuperclass())),
            Arrays.stream(type.getGenericInterfaces()).map(Object::toString),
            Arrays.stream(type.getConstructors()).map(Executable::toGenericString),
            Arrays.stream(type.getMethods()).map(Executable::toGenericString),
            Arrays.stream(type.getFields()).map(Field::toGenericString))
        .flatMap(each -> each);
  }

  private static Stream<String> matches(String regex, String text) {
    return Pattern.compile(regex).matcher(text).results().map(MatchResult::group);
  }
}
