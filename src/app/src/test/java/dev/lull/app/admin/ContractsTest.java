package dev.lull.app.admin;

import static dev.lull.testing.TestInput.json;
import static dev.lull.testing.TestInput.text;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.json.Json;
import dev.lull.app.instance.Instance;
import dev.lull.testing.BrokerTestBase;
import dev.lull.testing.ChildProcess;
import dev.lull.testing.ExternalPrograms;
import dev.lull.testing.FakeEndpoint;
import dev.lull.testing.LogCapture;
import dev.lull.testing.OpenApi;
import dev.lull.testing.RedisServer;
import dev.lull.testing.TestHttpClient;
import dev.lull.testing.TestKafka;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;

/**
 * Checks that a running instance has every route and metric that the files under {@code schemas/},
 * {@code ops/} and {@code docs/} name.
 */
class ContractsTest extends BrokerTestBase {
  private static final Pattern METRIC = Pattern.compile("\\b(?:lull|jvm|process)_[a-z_]+");

  private static Set<String> metricsIn(String text) {
    return METRIC.matcher(text).results().map(found -> found.group()).collect(Collectors.toSet());
  }

  @Test
  void everyRouteIsInOpenApiAndEveryMetricThatIsNamedExists() throws Exception {
    LogCapture logs = closeLater(new LogCapture());
    RedisServer redis = closeLater(new RedisServer(folder.resolve("redis")));
    FakeEndpoint bot = closeLater(new FakeEndpoint(request -> request.answer(200, "1")));
    int port = ChildProcess.freePort();
    Instance lull =
        run(
            redis.yaml()
                + """
                http: {port: %d, audit: {topic: @.audit}}
                webhooks:
                  plain: {to: @.in, key: user, callback: {allow: '%s'}}
                  whatsapp: {to: @.in, provider: whatsapp, verifyToken: t, secret: s}
                  evolution: {to: @.in, provider: evolution, auth: none}
                uploads: {u: {datasets: examples/cameras.json, to: '%s', control: @.control, topic: @.images}}
                collectors: {c: {match: "m_{key}", to: @.in}}
                pipelines: {p: {from: @.in, to: @.out, partitions: 1, steps: [filter: "message != 'x'", debounce: {silence: 10ms}]}}
                workers: {w: {from: @.out, http: {url: '%2$s'}, lock: {}, fair: {by: key}, fallback: {exec: cat}},
                          m: {from: @.questions, chat: {url: '%2$s', model: m}},
                          s: {from: @.replies, send: {provider: telegram, token: '1:t', url: '%2$s', typing: @.out}}}
                """,
            port,
            bot.url(),
            folder);
    kafka.send("@.control", json(0, null, "[]"));
    new TestHttpClient(port)
        .post("/hooks/plain", "{'user':'u','message':'hi','callback':'" + bot.url() + "'}");
    kafka.send("@.in", text(0, "u", "x"), json(0, "u", "{oops"));
    TestHttpClient admin = new TestHttpClient(lull.adminUrl());
    TestKafka.eventually()
        .untilAsserted(
            () ->
                assertThat(admin.get("/metrics").body())
                    .contains(
                        "lull_gateway_callbacks_total",
                        "lull_upload_images_total",
                        "lull_records_dead_total{pipeline=\"p\",reason=\"invalid_json\"} 1.0"));
    String scrape = admin.get("/metrics").body();

    assertThat(scrape)
        .contains(
            "lull_records_in_total{pipeline=\"p\"} 3.0",
            "lull_records_out_total{pipeline=\"p\"} 1.0",
            "lull_records_aside_total{pipeline=\"p\",reason=\"filtered\"} 1.0",
            "lull_lateness_seconds_count{pipeline=\"p\"} 1");
    Set<String> served = metricsIn(scrape);
    for (String file :
        List.of(
            "ops/alerts.yaml",
            "ops/dashboard.json",
            "ops/runbook.md",
            "docs/monitoring.md",
            "docs/lock.md")) {
      assertThat(metricsIn(Files.readString(Path.of(file))))
          .as(file)
          .isNotEmpty()
          .isSubsetOf(served);
    }
    String manual = Files.readString(Path.of("docs/monitoring.md"));
    assertThat(
            scrape
                .lines()
                .filter(line -> line.startsWith("# TYPE lull_"))
                .map(line -> line.split(" ", -1)[2].replaceFirst("_max$", "")))
        .allMatch(manual::contains);
    assertThat(admin.get("/api/overview").at("/pipelines/0/counts"))
        .isEqualTo("{'in':3,'out':1,'aside':1,'dead':1}");

    assertThat(
            logs.lines().stream()
                .filter(line -> line.startsWith("DEBUG It serves "))
                .map(line -> line.substring(16).replaceFirst("/hooks/\\w+", "/hooks/{name}"))
                .distinct())
        .containsExactlyInAnyOrderElementsOf(OpenApi.operations());
  }

  @Test
  void theAlertsFireWhenTheyShouldAndTheDashboardsQueriesParse() throws Exception {
    ExternalPrograms.require("promtool");
    ExternalPrograms.run("", Map.of(), "promtool", "test", "rules", "ops/alerts.test.yaml");
    ObjectNode rules = Json.object();
    ArrayNode list =
        rules.putArray("groups").addObject().put("name", "dashboard").putArray("rules");
    Json.trusted(Files.readAllBytes(Path.of("ops/dashboard.json")))
        .tree()
        .findValuesAsText("expr")
        .forEach(
            query ->
                list.addObject()
                    .put("record", "query" + list.size())
                    .put("expr", query.replace("$__rate_interval", "1m")));
    Path file = Files.writeString(folder.resolve("rules.json"), rules.toString());
    assertThat(ExternalPrograms.run("", Map.of(), "promtool", "check", "rules", file.toString()))
        .contains(list.size() + " rules found");
  }
}
