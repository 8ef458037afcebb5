package dev.lull.chaos;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.lull.api.step.Header;
import dev.lull.chaos.ConversationTraffic.Sent;
import dev.lull.testing.ChildProcess;
import dev.lull.testing.FakeEndpoint;
import dev.lull.testing.LocalDeployment;
import dev.lull.testing.TestKafka;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/**
 * Conversations go through a pipeline with turns and a chain of two workers, under {@code
 * supersede} and under {@code interrupt}, while Lull is killed and started again.
 */
final class TurnScenario {
  private static final int KILLS = 2;
  private static final int CALLS_BETWEEN_KILLS = 200;
  private static final List<String> MODES = List.of("supersede", "interrupt");

  /** No turn times out within a run, so one that a worker fails to end leaves its key busy. */
  private static final String PIPELINE =
      """
        %1$s:
          from: %1$s
          to: %1$s.out
          partitions: 4
          steps: [debounce: {silence: 150ms, whileBusy: %1$s, busyTimeout: 1h, history: %2$d, failureReply: sorry}]
      """;

  private static final String WORKERS =
      """
        %1$s-prompt: {from: %1$s.out, to: %1$s.prompts, dead: %1$s.failed, http: {url: '%2$s'}}
        %1$s-model: {from: %1$s.prompts, done: %1$s, dead: %1$s.failed, http: {url: '%3$s'}}
      """;

  private TurnScenario() {}

  static String run(LocalDeployment deployment, long seed) throws Exception {
    deployment.startBroker();
    FakeEndpoint prompt =
        deployment.closeLater(
            new FakeEndpoint(
                request -> answer(request, 29, "", request.json().get("fullMessage"))));
    FakeEndpoint model =
        deployment.closeLater(
            new FakeEndpoint(request -> answer(request, 31, "re: ", request.json().get("value"))));
    deployment.configure(
        MODES.stream()
                .map(mode -> PIPELINE.formatted(mode, TurnAudit.HISTORY))
                .collect(Collectors.joining("", "pipelines:\n", ""))
            + MODES.stream()
                .map(mode -> WORKERS.formatted(mode, prompt.url(), model.url()))
                .collect(Collectors.joining("", "workers:\n", "")));
    ChildProcess lull = start(deployment);
    TestKafka kafka = deployment.kafka();
    Map<String, ConversationTraffic> traffic = new HashMap<>();
    MODES.forEach(mode -> traffic.put(mode, new ConversationTraffic(kafka, mode, seed)));

    for (int kill = 0; kill < KILLS; kill++) {
      awaitCalls(model);
      lull.kill();
      lull = start(deployment);
    }
    awaitCalls(model);

    Map<String, List<Sent>> sent = new HashMap<>();
    for (String mode : MODES) {
      sent.put(mode, traffic.get(mode).finish());
    }
    List<String> summaries = new ArrayList<>();
    for (String mode : MODES) {
      summaries.add(audit(kafka, mode, sent.get(mode)));
    }
    return KILLS + " kills; " + String.join("; ", summaries);
  }

  private static ChildProcess start(LocalDeployment deployment) throws IOException {
    return deployment
        .startInstance("a", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1")
        .awaitReady();
  }

  /** One question in {@code failEvery} is refused, and is refused again if its call is repeated. */
  private static void answer(
      FakeEndpoint.Request request, int failEvery, String prefix, JsonNode question)
      throws Exception {
    int hash = question.asText().hashCode();
    Thread.sleep(Math.floorMod(hash, 200));
    request.answer(
        hash % failEvery == 0 ? 400 : 200, TextNode.valueOf(prefix + question.asText()).toString());
  }

  private static void awaitCalls(FakeEndpoint model) {
    int before = model.requests().size();
    await()
        .atMost(Duration.ofMinutes(3))
        .until(() -> model.requests().size() > before + CALLS_BETWEEN_KILLS);
  }

  /** The audit is repeated until the last turns have ended. */
  private static String audit(TestKafka kafka, String mode, List<Sent> sent)
      throws InterruptedException {
    await()
        .atMost(Duration.ofMinutes(1))
        .pollInterval(Duration.ofSeconds(1))
        .untilAsserted(
            () -> assertThat(TurnAudit.of(sent, read(kafka, mode)).faults()).as(mode).isEmpty());
    TurnAudit.Topics topics = read(kafka, mode);
    TurnAudit.Result result = TurnAudit.of(sent, topics);
    assertThat(result.faults()).as(mode).isEmpty();
    assertThat(kafka.read(mode + ".out.dead", 0)).isEmpty();
    assertThat(result.counts())
        .as("what the traffic led to under %s", mode)
        .containsKeys(
            "stood",
            "failed",
            "value superseded",
            "value deleted",
            "value cancelled",
            "value paused")
        .containsKey(mode.equals("interrupt") ? "interrupted" : "reply stale");
    return "%s: %d values in %d turns, %s"
        .formatted(
            mode,
            sent.stream().filter(event -> event.kind() != Sent.Kind.CANCEL).count(),
            topics.batches().size(),
            result.counts());
  }

  private static TurnAudit.Topics read(TestKafka kafka, String mode) throws InterruptedException {
    return new TurnAudit.Topics(
        kafka.read(mode + ".out", 0),
        kafka.read(mode + ".out.replies", 0),
        kafka.read(mode + ".out.aside", 0),
        mode.equals("interrupt") ? kafka.read(mode + ".out.interrupts", 0) : List.of(),
        kafka.read(mode, 0).stream()
            .filter(record -> "done".equals(record.header(Header.SIGNAL)))
            .toList(),
        kafka.read(mode + ".failed", 0));
  }
}
