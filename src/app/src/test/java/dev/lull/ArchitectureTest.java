package dev.lull;

import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAnyPackage;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideOutsideOfPackages;
import static com.tngtech.archunit.lang.conditions.ArchConditions.accessTargetWhere;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.fields;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.Architectures.layeredArchitecture;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.toSet;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.base.DescribedPredicate;
import com.tngtech.archunit.core.domain.Dependency;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.lang.ArchCondition;
import com.tngtech.archunit.library.Architectures.LayeredArchitecture;
import dev.lull.cli.Main;
import java.io.IOException;
import java.net.URISyntaxException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.CodeSource;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ArchitectureTest {
  private static final JavaClasses MAIN =
      new ClassFileImporter()
          .importUrl(Main.class.getProtectionDomain().getCodeSource().getLocation());

  /** Left out are api.setting, which parses URLs, and engine.codec, which calls a registry. */
  private static final DescribedPredicate<JavaClass> CORE =
      resideInAnyPackage("dev.lull.api..", "dev.lull.steps..", "dev.lull.engine..")
          .and(resideOutsideOfPackages("dev.lull.api.setting..", "dev.lull.codec.."));

  @Test
  void aLayerImportsOnlyTheLayersBelowIt() {
    LayeredArchitecture layers = layeredArchitecture().consideringOnlyDependenciesInLayers();
    for (String layer :
        List.of(
            "api", "steps", "engine", "infra", "streams", "connector", "kstream", "app", "cli")) {
      layers = layers.layer(layer).definedBy("dev.lull." + layer + "..");
    }
    layers
        .whereLayer("api")
        .mayNotAccessAnyLayer()
        .whereLayer("steps")
        .mayOnlyAccessLayers("api")
        .whereLayer("engine")
        .mayOnlyAccessLayers("api")
        .whereLayer("infra")
        .mayOnlyAccessLayers("api")
        .whereLayer("streams")
        .mayOnlyAccessLayers("api", "engine", "infra")
        .whereLayer("connector")
        .mayOnlyAccessLayers("api", "engine", "infra")
        .whereLayer("kstream")
        .mayOnlyAccessLayers("api", "steps", "engine", "infra", "streams")
        .whereLayer("kstream")
        .mayNotBeAccessedByAnyLayer()
        .whereLayer("cli")
        .mayNotBeAccessedByAnyLayer()
        .ensureAllClassesAreContainedInArchitecture()
        .check(MAIN);
  }

  @Test
  void everyPackageSaysWhatItIsFor() throws IOException {
    try (Stream<Path> folders = Files.walk(Path.of("src/main/java/dev/lull"))) {
      assertThat(folders.filter(Files::isDirectory).skip(1))
          .allSatisfy(
              folder ->
                  assertThat(folder.resolve("package-info.java")).content(UTF_8).startsWith("/**"));
    }
  }

  @Test
  void whatAReplayRunsKnowsNoKafka() {
    noClasses()
        .that()
        .resideInAnyPackage(
            "dev.lull.api..",
            "dev.lull.steps..",
            "dev.lull.engine..",
            "dev.lull.app.config..",
            "dev.lull.app.lines..",
            "dev.lull.app.replay..")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("org.apache.kafka..", "kafka..")
        .check(MAIN);
  }

  @Test
  void theCoreReadsNoWallClock() {
    noClasses()
        .that(CORE)
        .should(
            use(
                "java\\.lang\\.System\\.currentTimeMillis\\(\\)"
                    + "|java\\.time\\.(\\w+\\.now|(Clock|InstantSource)\\.\\w+)\\(.*"
                    + "|java\\.util\\.Date\\.<init>\\(\\)"))
        .check(MAIN);
  }

  @Test
  void inTheCoreOnlyExpressionsMeasureTheirRunningTime() {
    noClasses()
        .that(CORE.and(resideOutsideOfPackages("dev.lull.expression..")))
        .should(use("java\\.lang\\.System\\.nanoTime\\(\\)"))
        .check(MAIN);
  }

  @Test
  void theCoreDoesNoInputOrOutputAndNeverSleeps() {
    noClasses()
        .that(CORE)
        .should(use("java\\.lang\\.Thread\\.sleep\\(.*|java\\.io\\.(RandomAccess)?File.*"))
        .orShould()
        .dependOnClassesThat()
        .resideInAnyPackage("java.net..", "java.nio.file..", "java.nio.channels..")
        .check(MAIN);
  }

  /** Matches by full name, so that a method reference counts as well as a call. */
  private static ArchCondition<JavaClass> use(String members) {
    return accessTargetWhere(
        DescribedPredicate.describe(
            "the target matches " + members,
            access -> access.getTarget().getFullName().matches(members)));
  }

  @Test
  void stepsKnowNothingOfEachOther() {
    slices().matching("dev.lull.steps.(*)..").should().notDependOnEachOther().check(MAIN);
  }

  @Test
  void connectorsKnowNothingOfEachOther() {
    slices().matching("dev.lull.connector.(*)..").should().notDependOnEachOther().check(MAIN);
  }

  @Test
  void packagesFormNoCycle() {
    slices().matching("dev.lull.(**)").should().beFreeOfCycles().check(MAIN);
  }

  @Test
  void onlyAFewNamedClassesUseTheInternalsOfStreams() {
    noClasses()
        .that()
        .haveNameNotMatching(
            ".*\\.(CommitHook|ProcessorScope|SlotStore|SeenIdStateStore|TaskChangelog|StreamsInternals)")
        .should()
        .dependOnClassesThat()
        .resideInAPackage("org.apache.kafka.streams..internals..")
        .check(MAIN);
  }

  /** Avro is the exception: only a YAML file can ask for it, and no class needs it before that. */
  @Test
  void theLibraryUsesOnlyTheJarsThatADependencyOnLullBrings() throws Exception {
    Set<String> artifacts =
        Files.readAllLines(LibraryDependenciesTest.LIST).stream()
            .filter(line -> !line.startsWith("#"))
            .map(line -> line.substring(line.indexOf(':') + 1))
            .collect(toSet());
    Set<JavaClass> reached = new HashSet<>();
    Deque<JavaClass> open = new ArrayDeque<>(MAIN.getPackage("dev.lull.kstream").getClasses());
    Set<String> foreign = new TreeSet<>();
    for (JavaClass user = open.poll(); user != null; user = open.poll()) {
      for (Dependency dependency : user.getDirectDependenciesFromSelf()) {
        JavaClass used = dependency.getTargetClass().getBaseComponentType();
        if (used.getName().startsWith("dev.lull.")) {
          if (reached.add(used)) {
            open.add(used);
          }
        } else if (!isBrought(used, artifacts)
            && !(used.getName().startsWith("org.apache.avro.")
                && user.getPackageName().equals("dev.lull.codec"))) {
          foreign.add(user.getName() + " uses " + used.getName());
        }
      }
    }
    assertThat(reached)
        .extracting(JavaClass::getSimpleName)
        .contains("Debounce", "EngineProcessor");
    assertThat(foreign).isEmpty();
  }

  /** Streams brings SLF4J 1.7, which lacks the fluent API of {@code org.slf4j.spi}. */
  private static boolean isBrought(JavaClass used, Set<String> artifacts)
      throws URISyntaxException {
    CodeSource source = used.reflect().getProtectionDomain().getCodeSource();
    if (source == null || !source.getLocation().getPath().endsWith(".jar")) {
      return true;
    }
    // A Maven repository has each jar in the folder ARTIFACT/VERSION.
    Path artifact = Path.of(source.getLocation().toURI()).getParent().getParent();
    return artifacts.contains(artifact.getFileName().toString())
        && !used.getPackageName().equals("org.slf4j.spi");
  }

  @Test
  void noStaticFieldChanges() {
    fields().that().areStatic().should().beFinal().check(MAIN);
  }
}
