package dev.lull;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.fields;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;

import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import java.time.Instant;
import org.junit.jupiter.api.Test;

class ArchitectureTest {
  private static final JavaClasses MAIN = new ClassFileImporter().importPath("target/classes");

  private static final String[] CORE = {"dev.lull.step..", "dev.lull.engine..", "dev.lull.state.."};

  @Test
  void whatAReplayRunsKnowsNoKafka() {
    noClasses()
        .that()
        .resideOutsideOfPackages(
            "dev.lull.streams..",
            "dev.lull.kafka..",
            "dev.lull.client..",
            "dev.lull.broker..",
            "dev.lull.service..",
            "dev.lull.instance..",
            "dev.lull.worker..",
            "dev.lull.collector..",
            "dev.lull.status..",
            "dev.lull.admin..",
            "dev.lull.upload..",
            "dev.lull.cli..")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("org.apache.kafka..", "kafka..")
        .check(MAIN);
  }

  @Test
  void theCoreReadsNoClockAndDoesNoInputOrOutput() {
    noClasses()
        .that()
        .resideInAnyPackage(CORE)
        .should()
        .callMethod(System.class, "currentTimeMillis")
        .orShould()
        .callMethod(Instant.class, "now")
        .orShould()
        .dependOnClassesThat()
        .resideInAnyPackage("java.net..", "java.nio.file..", "java.nio.channels..")
        .check(MAIN);
  }

  @Test
  void stepsKnowNothingOfEachOther() {
    slices().matching("dev.lull.step.(*)..").should().notDependOnEachOther().check(MAIN);
  }

  @Test
  void packagesFormNoCycle() {
    slices().matching("dev.lull.(*)..").should().beFreeOfCycles().check(MAIN);
  }

  @Test
  void oneClassUsesTheInternalsOfStreams() {
    noClasses()
        .that()
        .doNotHaveSimpleName("SlotStore")
        .should()
        .dependOnClassesThat()
        .resideInAPackage("org.apache.kafka.streams..internals..")
        .check(MAIN);
  }

  @Test
  void noStaticFieldChanges() {
    fields().that().areStatic().should().beFinal().check(MAIN);
  }
}
