package dev.lull.connector.gateway;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.lull.infra.http.HttpClients;
import dev.lull.infra.http.UrlEncodedForm;
import dev.lull.testing.ExternalPrograms;
import dev.lull.testing.FakeEndpoint;
import dev.lull.testing.RedisServer;
import dev.lull.testing.Signing;
import dev.lull.testing.TestHttpClient;
import dev.lull.testing.TestHttpClient.Reply;
import dev.lull.testing.TestOutput;
import java.io.ByteArrayInputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyStore;
import java.security.cert.CertificateFactory;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class GatewayTest extends WebhookTestBase {
  @Test
  void aBodyOfAnyAllowedTypeAndCharsetBecomesAKeyedRecord() throws Exception {
    TestHttpClient http = gateway("", "", "");
    Reply first = http.post(WEBHOOK_PATH, "{'user': 42, 'n': 1.10}", "traceparent", "00-t");
    assertThat(List.of(first.statusAndError(), first.at("/status"), first.at("/statusUrl")))
        .containsExactly("202", "pending", "/requests/" + first.header("x-request-id"));
    http.post(
        WEBHOOK_PATH,
        "{\"user\":42,\"m\":\"olá\"}".getBytes(ISO_8859_1),
        "Content-Type",
        "Application/JSON; charset=\"iso-8859-1\"");
    http.post(
        WEBHOOK_PATH,
        "\uFEFF{\"user\":42}".getBytes(StandardCharsets.UTF_16LE),
        "Content-Type",
        "application/json;charset=utf-16");
    http.post(
        WEBHOOK_PATH,
        "user=42&m=a+%C3%A9&m=100%".getBytes(UTF_8),
        "Content-Type",
        UrlEncodedForm.TYPE);
    http.post(WEBHOOK_PATH + "/signals/typing", "{'user':'42'}");
    List<TestOutput> records = kafka.read("@.in", 5);
    assertThat(records)
        .allMatch(out -> out.key().equals("42"))
        .extracting(out -> out.value().replace('"', '\''))
        .containsExactly(
            "{'user': 42, 'n': 1.10}",
            "{'user':42,'m':'olá'}",
            "{'user':42}",
            "{'user':'42','m':['a é','100%']}",
            "{'user':'42'}");
    assertThat(records.get(0).header("traceparent")).isEqualTo("00-t");
    assertThat(records.get(4).header("lull-signal")).isEqualTo("typing");
  }

  @Test
  void chosenHeadersAndTheValuesOfSignalsReachTheRecord() throws Exception {
    TestHttpClient http = gateway("", "", "headers: [X-Shop]");
    assertThat(
            http.post(WEBHOOK_PATH + "/signals/pause", "{'user':'u','for':'soon'}")
                .statusAndError())
        .isEqualTo("400 invalid_request for");
    assertThat(http.post(WEBHOOK_PATH, BODY, "Content-Type", UrlEncodedForm.TYPE).at("/message"))
        .contains("Content-Type: application/json");
    for (String signal : List.of("pause", "resume", "forget")) {
      http.post(WEBHOOK_PATH + "/signals/" + signal, "{'user':'u','for':'30m'}", "X-Shop", "s1");
    }
    assertThat(kafka.read("@.in", 3))
        .extracting(
            out ->
                String.join(
                    " ",
                    out.key(),
                    out.header("lull-signal"),
                    out.at("/for"),
                    out.header("x-shop")))
        .containsExactly("u pause 30m s1", "u resume 30m s1", "u forget 30m s1");
  }

  @Test
  void aRejectedRequestNamesItsCauseAndWritesNothing() throws Exception {
    TestHttpClient http =
        gateway("", "", "maxBody: 2KiB, validate: {required: message, maxLength: {message: 3}}");
    assertThat(
            Stream.of(
                    http.post(WEBHOOK_PATH, BODY, "Content-Type", "text/plain"),
                    http.post(WEBHOOK_PATH, BODY, "Content-Encoding", "gzip"),
                    http.post(WEBHOOK_PATH, " ".repeat(2049)),
                    http.post(WEBHOOK_PATH, "{'user':"),
                    http.post(WEBHOOK_PATH, ""),
                    http.post(WEBHOOK_PATH, "[".repeat(300) + "]".repeat(300)),
                    http.post(WEBHOOK_PATH, new byte[] {'"', (byte) 0xFF, '"'}),
                    http.post(WEBHOOK_PATH, "{'message':'hi'}"),
                    http.post(WEBHOOK_PATH, "{'user':'" + "k".repeat(1025) + "','message':'hi'}"),
                    http.post(WEBHOOK_PATH, "{'user':'u','message':''}"),
                    http.post(WEBHOOK_PATH, "{'user':'u','message':'four'}"),
                    http.post(WEBHOOK_PATH, BODY, "Idempotency-Key", "k".repeat(256)),
                    http.post(WEBHOOK_PATH + "/signals/nap", BODY),
                    http.post(
                        WEBHOOK_PATH + "/signals/edit", "{'user':'u','id':1,'message':'four'}"),
                    http.post(WEBHOOK_PATH, BODY, "Origin", "https://evil.example"),
                    http.post("/hooks/other", BODY),
                    http.get(WEBHOOK_PATH),
                    http.get("/requests/w_" + "0".repeat(32)),
                    http.get("/requests/x"))
                .map(Reply::statusAndError))
        .containsExactly(
            "415 unsupported_content_type",
            "415 unsupported_content_type",
            "413 payload_too_large",
            "400 invalid_request body",
            "400 invalid_request body",
            "400 invalid_request body",
            "400 invalid_request body",
            "400 invalid_request user",
            "400 invalid_request user",
            "400 invalid_request message",
            "400 invalid_request message",
            "400 invalid_request Idempotency-Key",
            "400 invalid_request signal",
            "400 invalid_request message",
            "403 cross_site",
            "404 not_found",
            "405 method_not_allowed",
            "404 not_found",
            "404 not_found");
    assertThat(kafka.read("@.in", 0)).isEmpty();
    assertThat(http.post(WEBHOOK_PATH, "{'user':'u','message':'😀😀😀'}").statusAndError())
        .isEqualTo("202");
  }

  @Test
  void aLimitOfThirtyTakesThirtyOfFiftyWhateverAddressOrKeyTheyClaim() throws Exception {
    TestHttpClient http =
        gateway("", "", "auth: {apiKey: [one, two]}, rateLimit: {rate: 30, per: 1h, by: apiKey}");
    List<Reply> replies =
        concurrently(50, n -> post(http, "x-api-key", "one", "X-Forwarded-For", "192.0.2." + n));
    assertThat(countByOutcome(replies)).isEqualTo(Map.of("202", 30L, "429 rate_limited", 20L));
    assertThat(replies)
        .filteredOn(reply -> reply.status() == 429)
        .allMatch(reply -> reply.at("/retryAfter").equals(reply.header("Retry-After")));
    assertThat(
            countByOutcome(
                concurrently(
                    50, n -> post(http, "x-api-key", "made-up" + n, "X-Real-IP", "192.0.2." + n))))
        .isEqualTo(Map.of("401 invalid_credentials", 30L, "429 rate_limited", 20L));
    assertThat(post(http, "x-api-key", "two").join().statusAndError()).isEqualTo("202");
    assertThat(kafka.read("@.in", 31)).hasSize(31);
  }

  @Test
  @Tag("redis")
  void twoInstancesShareALimitAndFailOpenOrClosed() throws Exception {
    RedisServer redis = closeLater(new RedisServer(folder.resolve("redis")));
    List<TestHttpClient> both =
        List.of(
            gateway(redis.yaml(), "", "rateLimit: {rate: 30, per: 1h}"),
            gateway(redis.yaml(), "", "rateLimit: {rate: 30, per: 1h, failOpen: false}"));
    assertThat(countByOutcome(concurrently(50, n -> post(both.get(n % 2)))))
        .isEqualTo(Map.of("202", 30L, "429 rate_limited", 20L));
    redis.kill();
    assertThat(countByOutcome(concurrently(50, n -> post(both.get(0)))))
        .isEqualTo(Map.of("202", 30L, "429 rate_limited", 20L));
    assertThat(post(both.get(1)).join().statusAndError()).isEqualTo("503 unavailable");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  @Tag("redis")
  void ofTwentySimultaneousRequestsWithOneNonceOneGetsIn(boolean isShared) throws Exception {
    String top = isShared ? closeLater(new RedisServer(folder.resolve("redis"))).yaml() : "";
    TestHttpClient first = gateway(top, "", "auth: {bearer: t, replay: true}");
    List<TestHttpClient> both =
        List.of(first, isShared ? gateway(top, "", "auth: {bearer: t, replay: true}") : first);
    String now = Signing.epochSeconds();
    assertThat(
            post(first, "Authorization", "Bearer guess", "x-timestamp", now, "x-nonce", "n")
                .join()
                .statusAndError())
        .isEqualTo("401 invalid_token");
    assertThat(
            countByOutcome(
                concurrently(
                    20,
                    n ->
                        post(
                            both.get(n % 2),
                            "Authorization",
                            "Bearer t",
                            "x-timestamp",
                            now,
                            "x-nonce",
                            "n"))))
        .isEqualTo(Map.of("202", 1L, "401 replay_detected", 19L));
    assertThat(
            Stream.of("", "1700000000", now + "000", "9".repeat(30), "-1")
                .map(
                    time ->
                        post(
                                first,
                                "Authorization",
                                "Bearer t",
                                "x-timestamp",
                                time,
                                "x-nonce",
                                "m")
                            .join()
                            .statusAndError()))
        .containsOnly("401 bad_or_missing_timestamp");
  }

  @Test
  void eachDecisionIsAuditedWithoutThePayloadAndAHangingAuditorDelaysNone() throws Exception {
    FakeEndpoint auditor = closeLater(new FakeEndpoint(request -> new CountDownLatch(1).await()));
    TestHttpClient http =
        gateway("", "audit: {topic: @.audit, url: '" + auditor.url() + "'}", "auth: {bearer: t}");
    Reply accepted = http.post(WEBHOOK_PATH, BODY, "Authorization", "Bearer t");
    Reply refused = http.post(WEBHOOK_PATH, BODY);
    assertThat(kafka.read("@.audit", 2))
        .extracting(out -> out.at("").replaceFirst("'ts':'[^']+',", ""))
        .containsExactlyInAnyOrder(
            "{'rid':'"
                + accepted.at("/requestId")
                + "','ip':'127.0.0.1','profile':'w','outcome':'accepted','reason':'ok'}",
            "{'rid':'"
                + refused.header("x-request-id")
                + "','ip':'127.0.0.1','profile':'w','outcome':'rejected','reason':'missing_bearer'}");
    assertThat(auditor.awaitRequests(2)).allMatch(request -> request.json().has("rid"));
    assertThat(countByOutcome(concurrently(40, n -> post(http, "Authorization", "Bearer t"))))
        .isEqualTo(Map.of("202", 40L));
  }

  @Test
  void anIssuerOfTokensThatHangsHoldsUpNoOtherRoute() throws Exception {
    CountDownLatch pinged = new CountDownLatch(1);
    FakeEndpoint issuer = closeLater(new FakeEndpoint(request -> pinged.await()));
    TestHttpClient http =
        gateway(
            "",
            "",
            "auth: {jwt: {jwks: '" + issuer.url() + "', issuer: i, audience: a, timeout: 30s}}");
    List<CompletableFuture<Reply>> waiting =
        IntStream.range(0, 100)
            .mapToObj(n -> post(http, "Authorization", "Bearer eyJhbGciOiJSUzI1NiJ9.e30.eA"))
            .toList();
    issuer.awaitRequests(1);
    assertThat(http.get("/ping").statusAndError()).isEqualTo("204");
    assertThat(waiting).noneMatch(CompletableFuture::isDone);
    pinged.countDown();
    assertThat(waiting).allMatch(reply -> reply.join().statusAndError().equals("503 unavailable"));
  }

  @Test
  void theListenerServesTlsFromPemFiles() throws Exception {
    ExternalPrograms.require("openssl");
    Path certificate = folder.resolve("certificate.pem");
    Path key = folder.resolve("key.pem");
    ExternalPrograms.run(
        "",
        Map.of(),
        "sh",
        "-c",
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=lull -addext subjectAltName=IP:127.0.0.1 -out \"$0\" -keyout \"$1\" 2>/dev/null",
        certificate.toString(),
        key.toString());
    TestHttpClient plain =
        gateway("", "tls: {certificate: '" + certificate + "', key: '" + key + "'}", "");
    KeyStore trusted = KeyStore.getInstance("PKCS12");
    trusted.load(null, null);
    trusted.setCertificateEntry(
        "lull",
        CertificateFactory.getInstance("X.509")
            .generateCertificate(new ByteArrayInputStream(Files.readAllBytes(certificate))));
    TrustManagerFactory trust = TrustManagerFactory.getInstance("PKIX");
    trust.init(trusted);
    SSLContext context = SSLContext.getInstance("TLS");
    context.init(null, trust.getTrustManagers(), null);
    assertThat(
            new TestHttpClient(
                    plain.base().replace("http", "https"),
                    HttpClients.builder().sslContext(context).build())
                .post(WEBHOOK_PATH, BODY)
                .statusAndError())
        .isEqualTo("202");
    assertThatThrownBy(
            () ->
                GuardFixture.of(
                    "tls: {certificate: '" + certificate + "', key: '" + certificate + "'}", ""))
        .hasMessageContaining("http.tls.key: expected the certificate's key");
  }
}
