package dev.lull.streams;

import static dev.lull.testing.TestInput.json;
import static dev.lull.testing.TestInput.text;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.lull.app.instance.Instance;
import dev.lull.testing.BrokerTestBase;
import dev.lull.testing.LogCapture;
import dev.lull.testing.TestHttpClient;
import dev.lull.testing.TestKafka;
import dev.lull.testing.TestOutput;
import io.micrometer.core.instrument.Gauge;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.NewPartitions;
import org.apache.kafka.clients.admin.NewTopic;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** What the person on call sees when topics or files change under a running pipeline. */
class OperationsTest extends BrokerTestBase {
  private static final String PIPELINE =
      "pipelines: {p: {from: @.in, to: @.out, partitions: 1, steps: [%s]}}";

  private static double gauge(Instance lull, String name, String... tags) {
    return lull.meters().find(name).tags(tags).gauges().stream().mapToDouble(Gauge::value).sum();
  }

  /** Health comes first, because the gauge may still be 1 from the start. */
  private static void awaitNotReady(Instance lull, String component, String cause) {
    TestHttpClient admin = new TestHttpClient(lull.adminUrl());
    TestKafka.eventually()
        .untilAsserted(
            () ->
                assertThat(admin.get("/health/ready").at("/hindrances/" + component))
                    .startsWith(cause));
    TestKafka.eventually().until(() -> gauge(lull, "lull.not.ready", "component", component) == 1);
  }

  @Test
  void aDeletedTopicIsNamedInHealthAndTheLogAndShowsInAGauge() throws Exception {
    LogCapture logs = closeLater(new LogCapture());
    Instance lull = run(PIPELINE, "");
    kafka.admin.deleteTopics(List.of(kafka.expandName("@.out"))).all().get();
    String cause = kafka.expandName("p is blocked: the topic @.out no longer exists");
    awaitNotReady(lull, "pipelines", cause);
    TestKafka.eventually()
        .until(
            () ->
                logs.lines().stream()
                    .anyMatch(line -> line.startsWith("WARN Not ready: pipelines: " + cause)));
  }

  @Test
  void aWorkersDeletedInputAndOutputAreNamedUntilTheyExistAgain() throws Exception {
    Instance lull = run("workers: {w: {from: @.in, exec: %s, to: @.out}}", "cat");
    List<String> topics = List.of(kafka.expandName("@.in"), kafka.expandName("@.out"));
    kafka.admin.deleteTopics(topics).all().get();
    awaitNotReady(
        lull, "worker w", kafka.expandName("the topic @.in and the topic @.out no longer exist."));
    kafka
        .admin
        .createTopics(topics.stream().map(topic -> new NewTopic(topic, 1, (short) 1)).toList())
        .all()
        .get();
    TestKafka.eventually().until(() -> gauge(lull, "lull.not.ready", "component", "worker w") == 0);
  }

  @Test
  void aStaticWorkerThatRestartsWithAnotherInputReadsIt() throws Exception {
    String yaml =
        "kafka: {group.instance.id: pod-0, session.timeout.ms: 120000}\nworkers: {w: {from: [%s], exec: cat, to: @.out}}";
    kafka.run(folder, yaml.formatted("@.a")).close();
    run(yaml, "@.a, @.b");
    kafka.send("@.b", json(0, "u", "{'user':'u'}"));
    assertThat(kafka.read("@.out", 1)).extracting(TestOutput::key).containsExactly("u");
  }

  @Test
  @Timeout(90)
  void moreInputPartitionsStopAPipelineThatDoesNotRepartitionWithLullsAdvice() throws Exception {
    Instance lull =
        run("kafka: {metadata.max.age.ms: 200, session.timeout.ms: 30000}\n" + PIPELINE, "");
    kafka
        .admin
        .createPartitions(Map.of(kafka.expandName("@.in"), NewPartitions.increaseTo(2)))
        .all()
        .get();
    assertThatThrownBy(lull::awaitFailure)
        .hasMessageContaining("its state is in 1 partitions")
        .hasMessageContaining("repartition: true");
  }

  @Test
  void aStaticMemberThatRestartsWithOtherInputsReadsThem() throws Exception {
    String yaml =
        "kafka: {group.instance.id: pod-0, session.timeout.ms: 120000}\npipelines: {p: {from: [%s], to: @.out, key: user, partitions: 1, steps: []}}";
    kafka.run(folder, yaml.formatted("@.a")).close();
    run(yaml, "@.b");
    kafka.send("@.b", json(0, null, "{'user':'u'}"));
    assertThat(kafka.read("@.out", 1)).extracting(TestOutput::key).containsExactly("u");
  }

  @Test
  void messagesThatAnOldCopyTookForARenamedStepAreCountedAndShown() throws Exception {
    Instance old = kafka.run(folder.resolve("old"), PIPELINE.formatted("debounce: {silence: 1h}"));
    String newSteps = "debounce: {name: renamed, silence: 1h}";
    // The rename is accepted while the step is empty. That copy then stops, so that the old one is
    // certain to have the task.
    kafka.run(folder, PIPELINE.formatted(newSteps)).close();
    kafka.send("@.in", text(0, "u", "a"), text(0, "u", "b"));
    kafka.awaitProcessed("p", "@.in", 2);
    old.close();
    Instance renamed = run(PIPELINE, newSteps);
    TestKafka.eventually().until(() -> gauge(renamed, "lull.dormant.messages") == 2);
    TestHttpClient admin = new TestHttpClient(renamed.adminUrl());
    assertThat(admin.get("/api/overview").at("/pipelines/0/dormant")).isEqualTo("2");
    TestKafka.eventually()
        .untilAsserted(
            () ->
                assertThat(
                        Stream.of("/open/0/step", "/open/0/kind", "/open/0/size")
                            .map(admin.get("/api/pipelines/p/state?key=u")::at))
                    .containsExactly("debounce", "dormant", "2"));
  }
}
