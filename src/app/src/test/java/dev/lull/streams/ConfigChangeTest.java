package dev.lull.streams;

import static dev.lull.testing.TestInput.signal;
import static dev.lull.testing.TestInput.text;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.lull.api.fault.FatalException;
import dev.lull.app.instance.Instance;
import dev.lull.cli.CommandResult;
import dev.lull.infra.kafka.TopicAdmin;
import dev.lull.testing.IntegrationGuard;
import dev.lull.testing.TestInput;
import dev.lull.testing.TestKafka;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Restarts with a changed configuration while windows are open. */
@Tag(IntegrationGuard.TAG)
class ConfigChangeTest {
  private static final String DEBOUNCE = "debounce: {silence: 1h}";

  private final TestKafka kafka = new TestKafka();
  @TempDir Path dataDir;

  @AfterEach
  void close() {
    kafka.close();
  }

  private static String pipeline(String name, String steps) {
    return name
        + ": {from: '@."
        + name
        + "', to: '@."
        + name
        + ".out', partitions: 2, steps: ["
        + steps
        + "]}";
  }

  private static String file(String... pipelines) {
    return "pipelines: {" + String.join(", ", pipelines) + "}";
  }

  private void openWindows(String yaml, String... pipelines) throws Exception {
    try (Instance lull = kafka.run(dataDir, yaml)) {
      for (String name : pipelines) {
        kafka.send("@." + name, text(0, "u", name + "1"));
        kafka.awaitProcessed(name, "@." + name, 1);
      }
    }
  }

  private String flushed(String name) throws Exception {
    kafka.send("@." + name, text(0, "u", name + "2"), signal(0, "u", "flush", null));
    return kafka.read("@." + name + ".out", 1).get(0).at("/fullMessage");
  }

  @Test
  void windowsSurviveANewSilenceANewStepANewPipelineAndANewOrder() throws Exception {
    openWindows(file(pipeline("a", DEBOUNCE), pipeline("b", DEBOUNCE)), "a", "b");
    String changed =
        file(
            pipeline("c", DEBOUNCE),
            pipeline("b", "dedupe: {within: 1h}, " + DEBOUNCE + ", filter: 'true'"),
            pipeline("a", "debounce: {silence: 2h}"));
    try (Instance lull = kafka.run(dataDir, changed)) {
      assertThat(List.of(flushed("a"), flushed("b"), flushed("c")))
          .containsExactly("a1\na2", "b1\nb2", "c2");
    }
  }

  @Test
  void seenIdsSurviveAChangeOfTheirRetention() throws Exception {
    openWindows(file(pipeline("a", "dedupe: {within: 1h}")), "a");
    try (Instance lull = kafka.run(dataDir, file(pipeline("a", "dedupe: {within: 31d}")))) {
      kafka.send("@.a", text(0, "u", "a1"));
      assertThat(kafka.read("@.a.out.aside", 1).get(0).at("/reason")).isEqualTo("duplicate");
    }
    assertThat(
            new TopicAdmin(kafka.admin, kafka.cluster)
                .setting(kafka.expandName("@.a-memory.dedupe.dedupe-changelog"), "retention.ms"))
        .isEqualTo(Long.toString(Duration.ofDays(32).toMillis()));
  }

  @Test
  void aRenamedStepIsRefusedAndItsMessagesCanBeReleasedAndRedriven() throws Exception {
    openWindows(file(pipeline("a", DEBOUNCE)), "a");
    String renamed = file(pipeline("a", "debounce: {silence: 100ms, name: burst}"));
    assertThatThrownBy(() -> kafka.run(dataDir, renamed))
        .isInstanceOf(FatalException.class)
        .hasMessageContainingAll(
            "'debounce' of the pipeline a holds 1 message", "name: debounce", "--release-stranded");
    try (Instance lull = kafka.run(dataDir, renamed, true)) {
      assertThat(kafka.read("@.a.out.dead", 1).get(0).header("lull-error-code"))
          .isEqualTo("stranded");
      CommandResult.lull(
              "redrive",
              kafka.config(dataDir, renamed),
              "a",
              "--step",
              "burst",
              "-b",
              kafka.cluster.servers())
          .success();
      assertThat(kafka.read("@.a.out", 1).get(0).at("/fullMessage")).isEqualTo("a1");
    }
  }

  @Test
  void aRemovedPipelineIsRefusedUntilItHoldsNothing() throws Exception {
    String both = file(pipeline("a", DEBOUNCE), pipeline("b", DEBOUNCE));
    openWindows(both, "a");
    assertThatThrownBy(() -> kafka.run(dataDir, file(pipeline("b", ""))))
        .hasMessageContaining(
            "the pipeline a of the application " + kafka.name + " holds 1 message");
    try (Instance lull = kafka.run(dataDir, both)) {
      assertThat(flushed("a")).isEqualTo("a1\na2");
    }
    kafka.run(dataDir, file(pipeline("b", ""))).close();
  }

  @Test
  void stateOfANewerReleaseIsRefusedAtStart() throws Exception {
    kafka.create("@-layouts", 1, "cleanup.policy=compact");
    kafka.send("@-layouts", TestInput.bytes(0, "a", new byte[] {4, 0, 0}));
    assertThatThrownBy(() -> kafka.run(dataDir, file(pipeline("a", DEBOUNCE))))
        .hasMessageContaining("a newer release of Lull");
  }

  @Test
  void windowsSurviveWhenRepartitioningIsSwitchedOffAndOn() throws Exception {
    String inPlace = file(pipeline("a", DEBOUNCE));
    String repartitioned = inPlace.replace("partitions: 2", "partitions: 2, repartition: true");
    try (Instance lull = kafka.run(dataDir, repartitioned)) {
      kafka.send("@.a", text(0, "u", "a1"), signal(0, "u", "edit", "{'id':'none'}"));
      kafka.read("@.a.out.aside", 1);
      assertThatThrownBy(() -> kafka.run(dataDir, inPlace))
          .hasMessageContaining("Stop every instance");
    }
    kafka.run(dataDir, inPlace).close();
    try (Instance lull = kafka.run(dataDir, repartitioned)) {
      assertThat(flushed("a")).isEqualTo("a1\na2");
    }
  }
}
