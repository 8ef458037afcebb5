package dev.lull.app.admin;

import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.app.instance.Instance;
import dev.lull.cli.CommandResult;
import dev.lull.testing.BrokerTestBase;
import dev.lull.testing.ChildProcess;
import dev.lull.testing.TestHttpClient;
import dev.lull.testing.TestInput;
import dev.lull.testing.TestKafka;
import java.net.http.HttpRequest;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ForgetTest extends BrokerTestBase {
  private static final String FILE =
      """
      http: {port: %d}
      webhooks: {w: {to: @.in, key: user}}
      pipelines: {p: {from: @.in, to: @.out, partitions: 2, %s steps: [debounce: {silence: 1h, maxMessages: 2}]}}
      """;

  private static String post(TestHttpClient gateway, String user, String text) {
    return gateway
        .post(
            "/hooks/w",
            "{'user':'%s','account':'account-%1$s','message':'%s'}".formatted(user, text))
        .at("/statusUrl");
  }

  @ParameterizedTest
  @CsvSource({"'', u", "'key: account,', account-u"})
  void aKeysWindowAndTheResponsesToItsRequestsAreDroppedForGood(String keySetting, String key)
      throws Exception {
    int port = ChildProcess.freePort();
    TestHttpClient gateway = new TestHttpClient(port);
    String answered;
    String other;
    try (Instance lull = kafka.run(folder, FILE.formatted(port, keySetting))) {
      answered = post(gateway, "u", "secret");
      post(gateway, "u", "secret");
      post(gateway, "u", "held secret");
      other = post(gateway, "v", "kept");
      post(gateway, "v", "kept");
      kafka.awaitProcessed("p", "@.in", 5);
      assertThat(gateway.get(answered + "?wait=1m").body()).contains("secret");
      assertThat(
              new TestHttpClient(lull.adminUrl())
                  .post("/api/forget", "{'key':'" + key + "'}")
                  .status())
          .isEqualTo(200);
      assertThat(kafka.read("@.out.aside", 1))
          .extracting(out -> out.at("/reason") + " " + out.at("/value"))
          .containsExactly("forgotten null");
      TestKafka.eventually().until(() -> gateway.get(answered).at("/error").equals("forgotten"));
    }
    // A copy without local state reads the topic from its start.
    int otherPort = ChildProcess.freePort();
    closeLater(kafka.run(folder.resolve("fresh"), FILE.formatted(otherPort, keySetting)));
    TestHttpClient fresh = new TestHttpClient(otherPort);
    assertThat(fresh.get(answered).body()).contains("forgotten").doesNotContain("secret");
    assertThat(fresh.get(other + "?wait=1m").body()).contains("kept");
    String later = post(fresh, "u", "anew");
    post(fresh, "u", "anew");
    assertThat(fresh.get(later + "?wait=1m").body()).contains("anew");
  }

  @Test
  void parallelPostsAreAllTakenAndAKeyIsPausedAndResumed() throws Exception {
    TestHttpClient admin =
        new TestHttpClient(
            run("pipelines: {p: {from: @.in, to: @.out, partitions: 1, steps: [debounce: {silence: 1h}]}}")
                .adminUrl());
    List<CompletableFuture<TestHttpClient.Reply>> posts =
        IntStream.range(0, 100)
            .mapToObj(
                n ->
                    admin.send(
                        "POST",
                        "/api/pipelines/p/messages",
                        HttpRequest.BodyPublishers.ofString(
                            "{\"key\":\"u\",\"value\":{\"message\":\"a\"}}")))
            .toList();
    assertThat(posts).extracting(post -> post.join().status()).containsOnly(200);
    kafka.awaitProcessed("p", "@.in", 100);
    String signals = "/api/pipelines/p/signals/";
    assertThat(admin.post(signals + "pause", "{'key':'u','for':'soon'}").statusAndError())
        .isEqualTo("400 invalid_request for");
    assertThat(admin.post("/api/forget", "{}").statusAndError())
        .isEqualTo("400 invalid_request key");
    admin.post(signals + "pause", "{'key':'u','for':'48h'}");
    assertThat(kafka.read("@.out.aside", 100))
        .extracting(out -> out.at("/reason"))
        .containsOnly("paused");
    assertThat(Long.parseLong(admin.get("/api/pipelines/p/state?key=u").at("/open/0/dueAt")))
        .isGreaterThan(System.currentTimeMillis() + TimeUnit.HOURS.toMillis(47));
    admin.post(signals + "resume", "{'key':'u'}");
    assertThat(admin.get("/api/pipelines/p/state?key=u").at("/open")).isEqualTo("[]");
  }

  @Test
  void theCommandReachesAPipelineThatIsDownAndRefusesAFileThatNeverRan() throws Exception {
    String yaml =
        "pipelines: {p: {from: @.in, to: @.out, partitions: 2, steps: [debounce: {silence: 1h}]}}";
    Object[] command = {"forget", kafka.config(folder, yaml), "u", "-b", kafka.cluster.servers()};
    assertThat(CommandResult.lull(command).err()).contains("has this file run on this cluster?");
    Instance lull = kafka.run(folder, yaml);
    kafka.send("@.in", TestInput.text(0, "u", "secret"));
    lull.close();
    assertThat(CommandResult.lull(command).code()).isZero();
    run(yaml);
    assertThat(kafka.read("@.out.aside", 1))
        .extracting(out -> out.at("/reason"))
        .containsExactly("forgotten");
  }
}
