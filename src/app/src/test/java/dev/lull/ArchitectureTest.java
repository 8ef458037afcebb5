package dev.lull;

import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAnyPackage;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideOutsideOfPackages;
import static com.tngtech.archunit.lang.conditions.ArchConditions.accessTargetWhere;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.fields;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.Architectures.layeredArchitecture;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.base.DescribedPredicate;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.lang.ArchCondition;
import com.tngtech.archunit.library.Architectures.LayeredArchitecture;
import dev.lull.api.step.Step;
import dev.lull.cli.Main;
import dev.lull.kstream.LullSteps;
import java.io.IOException;
import java.net.URL;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.apache.kafka.streams.KafkaClientSupplier;
import org.junit.jupiter.api.Test;

class ArchitectureTest {
  private static final JavaClasses MAIN =
      new ClassFileImporter()
          .importUrls(
              Stream.of(Step.class, LullSteps.class, Main.class)
                  .map(ArchitectureTest::locationOf)
                  .toList());

  /** Left out is api.setting, which parses URLs. */
  private static final DescribedPredicate<JavaClass> CORE =
      resideInAnyPackage(
              "dev.lull.api..", "dev.lull.steps..", "dev.lull.engine..", "dev.lull.expression..")
          .and(resideOutsideOfPackages("dev.lull.api.setting.."));

  @Test
  void aLayerImportsOnlyTheLayersBelowIt() {
    LayeredArchitecture layers = layeredArchitecture().consideringOnlyDependenciesInLayers();
    for (String layer :
        List.of(
            "api",
            "expression",
            "steps",
            "engine",
            "codec",
            "kafka",
            "infra",
            "streams",
            "connector",
            "kstream",
            "app",
            "cli")) {
      layers = layers.layer(layer).definedBy("dev.lull." + layer + "..");
    }
    layers
        .whereLayer("api")
        .mayNotAccessAnyLayer()
        .whereLayer("expression")
        .mayOnlyAccessLayers("api")
        .whereLayer("steps")
        .mayOnlyAccessLayers("api", "expression")
        .whereLayer("codec")
        .mayOnlyAccessLayers("api", "engine")
        .whereLayer("engine")
        .mayOnlyAccessLayers("api")
        .whereLayer("kafka")
        .mayOnlyAccessLayers("api")
        .whereLayer("infra")
        .mayOnlyAccessLayers("api", "kafka")
        .whereLayer("streams")
        .mayOnlyAccessLayers("api", "engine", "codec", "kafka", "infra")
        .whereLayer("connector")
        .mayOnlyAccessLayers("api", "expression", "engine", "kafka", "infra")
        .whereLayer("kstream")
        .mayOnlyAccessLayers("api", "steps", "engine", "kafka", "infra", "streams")
        .whereLayer("kstream")
        .mayNotBeAccessedByAnyLayer()
        .whereLayer("cli")
        .mayNotBeAccessedByAnyLayer()
        .ensureAllClassesAreContainedInArchitecture()
        .check(MAIN);
  }

  @Test
  void everyPackageSaysWhatItIsFor() throws IOException {
    try (Stream<Path> files = Files.walk(Path.of("src"))) {
      assertThat(
              files
                  .filter(file -> file.toString().matches(".*/src/main/java/.*\\.java"))
                  .map(Path::getParent)
                  .distinct())
          .isNotEmpty()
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
  void onlyTheSpeedUpsUseTheInternalsOfStreams() {
    noClasses()
        .that()
        .resideOutsideOfPackage("dev.lull.streams.speedup..")
        .should()
        .dependOnClassesThat()
        .resideInAPackage("org.apache.kafka.streams..internals..")
        .check(MAIN);
  }

  @Test
  void theLibraryUsesOnlyKafkasPublicApiAndReflectionInOneClass() {
    JavaClasses library = new ClassFileImporter().importUrl(locationOf(LullSteps.class));
    noClasses()
        .should()
        .dependOnClassesThat(
            resideInAnyPackage("org.apache.kafka..internals..", "org.apache.kafka.common.utils..")
                .and(DescribedPredicate.not(JavaClass.Predicates.simpleName("Bytes"))))
        .orShould()
        .implement(KafkaClientSupplier.class)
        .check(library);
    noClasses()
        .that()
        .doNotHaveSimpleName("KeyChanges")
        .should()
        .dependOnClassesThat()
        .resideInAPackage("java.lang.reflect..")
        .check(library);
  }

  private static URL locationOf(Class<?> type) {
    return type.getProtectionDomain().getCodeSource().getLocation();
  }

  /** Streams brings SLF4J 1.7, which lacks the fluent API. */
  @Test
  void logsAreWrittenWithWhatOlderSlf4jHas() {
    noClasses()
        .that()
        .resideOutsideOfPackage("dev.lull.infra.log..")
        .should()
        .dependOnClassesThat()
        .resideInAPackage("org.slf4j.spi..")
        .check(MAIN);
  }

  @Test
  void noStaticFieldChanges() {
    fields().that().areStatic().should().beFinal().check(MAIN);
  }
}
