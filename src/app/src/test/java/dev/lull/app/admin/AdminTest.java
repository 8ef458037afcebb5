package dev.lull.app.admin;

import static dev.lull.testing.TestInput.json;
import static dev.lull.testing.TestInput.text;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.lull.app.config.Configuration;
import dev.lull.app.instance.Instance;
import dev.lull.infra.http.RequestHead;
import dev.lull.testing.BrokerTestBase;
import dev.lull.testing.FakeEndpoint;
import dev.lull.testing.OpenApi;
import dev.lull.testing.RedisServer;
import dev.lull.testing.TestConfigs;
import dev.lull.testing.TestHttpClient;
import dev.lull.testing.TestKafka;
import io.micrometer.core.instrument.Gauge;
import java.net.http.HttpRequest.BodyPublishers;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BiFunction;
import java.util.stream.Stream;
import org.eclipse.jetty.http.HttpFields;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import redis.clients.jedis.Jedis;

class AdminTest extends BrokerTestBase {
  private static final String WORKER = "workers: {w: {from: @.in, exec: cat}}";

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aKeysWindowIsFoundFlushedAndCancelledFromAnyInstance(boolean repartition) throws Exception {
    String yaml =
        "pipelines: {p: {from: @.in, to: @.out, partitions: 2, repartition: "
            + repartition
            + ", steps: [debounce: {silence: 1h}]}}";
    List<Instance> both = List.of(run(yaml), run(yaml));
    // Place the keys as a producer with another partitioner would.
    kafka.send(
        "@.in",
        List.of(text(0, "a/é", "1"), text(0, "a/é", "2"), text(0, "b", "3"), text(0, "c", "4")),
        in -> in.record().key()[0] % 2);
    kafka.awaitProcessed("p", "@.in", 4);
    for (Instance instance : both) {
      TestHttpClient admin = new TestHttpClient(instance.adminUrl());
      TestKafka.eventually()
          .until(() -> admin.get("/api/pipelines/p/state?key=b").at("/open/0/size").equals("1"));
      TestHttpClient.Reply state = admin.get("/api/pipelines/p/state?key=a%2F%C3%A9");
      assertThat(
              Stream.of("/complete", "/open/0/kind", "/open/0/messages/1/value/message", "/open/1")
                  .map(state::at))
          .containsExactly("true", "window", "2", "");
      assertThat(
              Long.parseLong(state.at("/open/0/dueAt"))
                  - Long.parseLong(state.at("/open/0/messages/1/at")))
          .isEqualTo(3_600_000);
      TestHttpClient.Reply first = admin.get("/api/pipelines/p/keys?limit=2");
      TestHttpClient.Reply last =
          admin.get("/api/pipelines/p/keys?limit=2&after=" + first.at("/next"));
      assertThat(List.of(first.at("/open/0/key"), first.at("/open/1/key"), last.at("/open/0/key")))
          .containsExactlyInAnyOrder("a/é", "b", "c");
      assertThat(Stream.of("/complete", "/open/1", "/next").map(last::at))
          .containsExactly("true", "", "null");
    }
    TestHttpClient admin = new TestHttpClient(both.get(0).adminUrl());
    admin.post("/api/pipelines/p/signals/flush", "{'key':'a/é'}");
    admin.post("/api/pipelines/p/signals/cancel", "{'key':'b'}");
    assertThat(kafka.read("@.out", 1))
        .extracting(out -> out.at("/fullMessage"))
        .containsExactly("1\n2");
    assertThat(kafka.read("@.out.aside", 1))
        .extracting(out -> out.at("/reason"))
        .containsExactly("cancelled");
    assertThat(admin.get("/api/pipelines/p/state?key=b").at("/open")).isEqualTo("[]");
    TestKafka.eventually()
        .until(
            () ->
                both.stream()
                        .flatMap(each -> each.meters().find("lull.open.windows").gauges().stream())
                        .mapToDouble(Gauge::value)
                        .sum()
                    == 1);
  }

  @Test
  void deadRecordsAreCountedByOwnerAndCauseUntilTheyAreRedriven() throws Exception {
    AtomicBoolean isMended = new AtomicBoolean();
    FakeEndpoint bot =
        closeLater(new FakeEndpoint(request -> request.answer(isMended.get() ? 200 : 400, "1")));
    TestHttpClient admin =
        new TestHttpClient(
            run(
                    """
        workers:
          w: {from: @.in, http: {url: '%s'}, dead: @.dead}
          v: {from: @.other, exec: cat, dead: @.dead}
        """,
                    bot.url())
                .adminUrl());
    kafka.send("@.in", text(0, "a", "1"), text(0, "b", "2"), json(0, "c", "{oops"));
    kafka.read("@.dead", 3);
    assertThat(
            Stream.of(
                    "/0/name",
                    "/0/count",
                    "/0/complete",
                    "/0/causes/0/code",
                    "/0/causes/0/count",
                    "/0/causes/1/latest/key",
                    "/1/count")
                .map("/dead"::concat)
                .map(admin.get("/api/dead")::at))
        .containsExactly("w", "3", "true", "http_status", "2", "c", "0");

    isMended.set(true);
    admin.post("/api/redrive/w", "");
    kafka.read("@.dead", 4);
    // The second answer is made from what the first one read.
    for (int i = 0; i < 2; i++) {
      assertThat(
              Stream.of("/dead/0/count", "/dead/0/causes/0/code").map(admin.get("/api/dead")::at))
          .containsExactly("1", "invalid_json");
    }
  }

  @Test
  void recentRecordsShowTheirReasonsAndDeadOnesAreRedrivenOnce() throws Exception {
    TestHttpClient admin =
        new TestHttpClient(
            run("pipelines: {p: {from: @.in, to: @.out, partitions: 1, steps: []}}").adminUrl());
    kafka.send("@.in", json(0, "u", "{oops"), text(0, "u", "x".repeat(100_000)));
    admin.post("/api/pipelines/p/messages", "{'key':'u','value':{'n':1.10}}");
    kafka.read("@.out", 2);
    String topics = kafka.expandName("/api/topics/@.");
    assertThat(admin.get(topics + "out/records?limit=1").body())
        .contains("{\"n\":1.10}")
        .doesNotContain("xxx");
    assertThat(admin.get(topics + "out/records").at("/records/1/headers/lull-truncated"))
        .isEqualTo("100014");
    assertThat(admin.get(topics + "out.dead/records").at("/records/0/error")).contains("JSON");
    assertThat(admin.post("/api/redrive/p", "").at("/sent")).isEqualTo("1");
    assertThat(
            Stream.of(
                    admin.get("/api/topics/__consumer_offsets/records"),
                    admin.get(topics + "out/records?limit=0"),
                    admin.get("/api/pipelines/p/state"),
                    admin.post("/api/pipelines/q/messages", "{}"),
                    admin.post("/api/pipelines/p/messages", "[]"),
                    admin.post("/api/pipelines/p/signals/done", "{'key':'u'}"),
                    admin.post(
                        "/api/pipelines/p/signals/edit",
                        "{'key':'u','id':'1','text':'no debounce'}"),
                    admin.post("/api/pipelines/p/messages", "{'key':'u','text':{}}"),
                    admin.get("/api/pipelines/p/keys?after=1.2"),
                    admin.get("/api/pipelines/p/keys?limit=101"),
                    admin.post("/locks/a/b", ""),
                    admin.get("/console/missing.js"),
                    admin.get("/console/AdminServer.class"))
                .map(TestHttpClient.Reply::statusAndError))
        .containsExactly(
            "404 not_found",
            "400 invalid_request limit",
            "400 invalid_request key",
            "404 not_found",
            "400 invalid_request body",
            "400 invalid_request signal",
            "400 invalid_request signal",
            "400 invalid_request text",
            "400 invalid_request after",
            "400 invalid_request limit",
            "404 no_redis",
            "404 not_found",
            "404 not_found");
  }

  @Test
  void anotherSiteAndAnotherNameForLoopbackAreRefused() throws Exception {
    TestHttpClient admin = new TestHttpClient(run(WORKER).adminUrl());
    assertThat(
            Stream.of(
                    admin.get("/api/overview", "Origin", admin.base()),
                    admin.get("/", "Sec-Fetch-Site", "cross-site", "Sec-Fetch-Dest", "document"),
                    admin.post("/api/redrive/w", "", "Origin", "https://evil.example"),
                    admin.post("/api/redrive/w", "", "Origin", "null"),
                    admin.post(
                        "/locks/a/b?test=true",
                        "",
                        "Sec-Fetch-Site",
                        "same-site",
                        "Sec-Fetch-Dest",
                        "document"))
                .map(TestHttpClient.Reply::statusAndError))
        .containsExactly("200", "200", "403 cross_site", "403 cross_site", "403 cross_site");
    assertThat(
            admin.sendRaw(
                "GET /api/overview HTTP/1.1\r\nHost: 127.0.0.1.evil.example\r\nConnection: close\r\n\r\n"))
        .contains("token_required");
  }

  @Test
  void aTokenGuardsAllButHealthAndMetrics() throws Exception {
    TestHttpClient admin = new TestHttpClient(run("admin: {token: t}\n" + WORKER).adminUrl());
    for (String operation : OpenApi.operations()) {
      String[] parts = operation.replaceAll("[{}]", "").split(" ", -1);
      if (!parts[1].matches("/(hooks|requests|ping).*")) {
        assertThat(
                admin
                    .send(parts[0], parts[1], BodyPublishers.noBody(), "Authorization", "Bearer T")
                    .join()
                    .statusAndError())
            .as(operation)
            .isEqualTo(parts[1].matches("/(health|metrics).*") ? "200" : "401 invalid_token");
      }
    }
    assertThat(
            Stream.of("Bearer t", "Basic YW55OnQ=")
                .map(login -> admin.get("/api/overview", "Authorization", login).statusAndError()))
        .containsOnly("200");
  }

  @Test
  void offLoopbackTheApiIsClosedWithoutAToken() {
    Configuration file = TestConfigs.of("admin: {host: 0.0.0.0}\n" + WORKER.replace("@", "t"));
    assertThat(file.warnings()).singleElement().asString().contains("only health and metrics");
    RequestHead request =
        new RequestHead(
            "", "GET", "/", "", HttpFields.build().add("Host", "localhost"), "127.0.0.1", 0);
    assertThatThrownBy(() -> AdminAccess.of(file.admin()).check(request))
        .hasMessage("token_required");
  }

  @Test
  @Tag("redis")
  void locksOverHttpAreTheKeysThatOtherRedisClientsSee() throws Exception {
    RedisServer redis = closeLater(new RedisServer(folder.resolve("redis")));
    Jedis otherClient = closeLater(redis.connect());
    TestHttpClient admin = new TestHttpClient(run(redis.yaml() + WORKER).adminUrl());
    BiFunction<String, String, TestHttpClient.Reply> lock =
        (method, query) ->
            admin.send(method, "/locks/executions/a%20b?" + query, BodyPublishers.noBody()).join();
    assertThat(lock.apply("POST", "test=true").at("/status")).isEqualTo("idle");
    assertThat(otherClient.dbSize()).isZero();
    String token = lock.apply("POST", "ttl=10s").at("/token");
    assertThat(otherClient.get("executions:a b")).isEqualTo(token);
    assertThat(Stream.of("", "test=true").map(query -> lock.apply("POST", query).at("/status")))
        .containsExactly("running", "idle");
    assertThat(lock.apply("PUT", "token=" + token).statusAndError()).isEqualTo("200");
    assertThat(otherClient.ttl("executions:a b")).isGreaterThan(100);
    assertThat(
            Stream.of("", "token=other", "token=" + token)
                .map(query -> lock.apply("DELETE", query).statusAndError()))
        .containsExactly("400 invalid_request token", "409 lock_lost", "200");
    redis.kill();
    assertThat(lock.apply("POST", "").statusAndError()).isEqualTo("503 unavailable");
  }
}
