package dev.lull.gateway;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.lull.fault.Quote;
import dev.lull.http.Form;
import dev.lull.http.HttpTypes;
import dev.lull.testing.Child;
import dev.lull.testing.Endpoint;
import dev.lull.testing.Http;
import dev.lull.testing.Http.Reply;
import dev.lull.testing.Logs;
import dev.lull.testing.OnKafka;
import dev.lull.testing.Out;
import dev.lull.testing.Programs;
import dev.lull.testing.RedisServer;
import dev.lull.testing.Signing;
import java.io.BufferedReader;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStreamReader;
import java.net.Socket;
import java.net.SocketException;
import java.net.http.HttpRequest.BodyPublishers;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyStore;
import java.security.cert.CertificateFactory;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class GatewayTest extends OnKafka {
  private static final String HOOK = "/hooks/w";
  private static final String BODY = "{'user':'u','message':'hi'}";

  private Http gateway(String top, String http, String webhook) throws Exception {
    int port = Child.freePort();
    run(
        "%shttp: {port: %d, %s}\nwebhooks: {w: {to: @.in, key: user, %s}}",
        top, port, http, webhook);
    return new Http(port);
  }

  private static List<Reply> atOnce(int count, IntFunction<CompletableFuture<Reply>> send) {
    return IntStream.range(0, count).mapToObj(send).toList().stream()
        .map(CompletableFuture::join)
        .toList();
  }

  private static CompletableFuture<Reply> post(Http http, String... headers) {
    return http.send("POST", HOOK, BodyPublishers.ofString(BODY.replace('\'', '"')), headers);
  }

  private static Map<String, Long> tally(List<Reply> replies) {
    return replies.stream().collect(Collectors.groupingBy(Reply::verdict, Collectors.counting()));
  }

  @Test
  void aBodyOfAnyAllowedTypeAndCharsetBecomesAKeyedRecord() throws Exception {
    Http http = gateway("", "", "");
    Reply first = http.post(HOOK, "{'user': 42, 'n': 1.10}", "traceparent", "00-t");
    assertThat(List.of(first.verdict(), first.at("/status"), first.at("/statusUrl")))
        .containsExactly("202", "pending", "/requests/" + first.header("x-request-id"));
    http.post(
        HOOK,
        "{\"user\":42,\"m\":\"olá\"}".getBytes(ISO_8859_1),
        "Content-Type",
        "Application/JSON; charset=\"iso-8859-1\"");
    http.post(
        HOOK,
        "\uFEFF{\"user\":42}".getBytes(StandardCharsets.UTF_16LE),
        "Content-Type",
        "application/json;charset=utf-16");
    http.post(HOOK, "user=42&m=a+%C3%A9&m=100%".getBytes(UTF_8), "Content-Type", Form.TYPE);
    http.post(HOOK + "/signals/typing", "{'user':'42'}");
    List<Out> records = kafka.read("@.in", 5);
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
  void whatIsRefusedNamesItsCauseAndWritesNothing() throws Exception {
    Http http =
        gateway("", "", "maxBody: 2KiB, validate: {required: message, maxLength: {message: 3}}");
    assertThat(
            Stream.of(
                    http.post(HOOK, BODY, "Content-Type", "text/plain"),
                    http.post(HOOK, BODY, "Content-Encoding", "gzip"),
                    http.post(HOOK, " ".repeat(2049)),
                    http.post(HOOK, "{'user':"),
                    http.post(HOOK, ""),
                    http.post(HOOK, "[".repeat(300) + "]".repeat(300)),
                    http.post(HOOK, new byte[] {'"', (byte) 0xFF, '"'}),
                    http.post(HOOK, "{'message':'hi'}"),
                    http.post(HOOK, "{'user':'" + "k".repeat(1025) + "','message':'hi'}"),
                    http.post(HOOK, "{'user':'u','message':''}"),
                    http.post(HOOK, "{'user':'u','message':'four'}"),
                    http.post(HOOK, BODY, "Idempotency-Key", "k".repeat(256)),
                    http.post(HOOK + "/signals/nap", BODY),
                    http.post(HOOK + "/signals/edit", "{'user':'u','id':1,'message':'four'}"),
                    http.post(HOOK, BODY, "Origin", "https://evil.example"),
                    http.post("/hooks/other", BODY),
                    http.get(HOOK),
                    http.get("/requests/w_" + "0".repeat(32)),
                    http.get("/requests/x"))
                .map(Reply::verdict))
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
    assertThat(http.post(HOOK, "{'user':'u','message':'😀😀😀'}").verdict()).isEqualTo("202");
  }

  @Test
  void aLimitOfThirtyTakesThirtyOfFiftyWhateverAddressOrKeyTheyClaim() throws Exception {
    Http http =
        gateway("", "", "auth: {apiKey: [one, two]}, rateLimit: {rate: 30, per: 1h, by: apiKey}");
    List<Reply> replies =
        atOnce(50, n -> post(http, "x-api-key", "one", "X-Forwarded-For", "192.0.2." + n));
    assertThat(tally(replies)).isEqualTo(Map.of("202", 30L, "429 rate_limited", 20L));
    assertThat(replies)
        .filteredOn(reply -> reply.status() == 429)
        .allMatch(reply -> reply.at("/retryAfter").equals(reply.header("Retry-After")));
    assertThat(
            tally(
                atOnce(
                    50, n -> post(http, "x-api-key", "made-up" + n, "X-Real-IP", "192.0.2." + n))))
        .isEqualTo(Map.of("401 invalid_credentials", 30L, "429 rate_limited", 20L));
    assertThat(post(http, "x-api-key", "two").join().verdict()).isEqualTo("202");
    assertThat(kafka.read("@.in", 31)).hasSize(31);
  }

  @Test
  @Tag("redis")
  void twoInstancesShareALimitAndFailOpenOrClosed() throws Exception {
    RedisServer redis = closing(new RedisServer(folder.resolve("redis")));
    List<Http> both =
        List.of(
            gateway(redis.yaml(), "", "rateLimit: {rate: 30, per: 1h}"),
            gateway(redis.yaml(), "", "rateLimit: {rate: 30, per: 1h, failOpen: false}"));
    assertThat(tally(atOnce(50, n -> post(both.get(n % 2)))))
        .isEqualTo(Map.of("202", 30L, "429 rate_limited", 20L));
    redis.kill();
    assertThat(tally(atOnce(50, n -> post(both.get(0)))))
        .isEqualTo(Map.of("202", 30L, "429 rate_limited", 20L));
    assertThat(post(both.get(1)).join().verdict()).isEqualTo("503 unavailable");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  @Tag("redis")
  void ofTwentySimultaneousRequestsWithOneNonceOneGetsIn(boolean isShared) throws Exception {
    String top = isShared ? closing(new RedisServer(folder.resolve("redis"))).yaml() : "";
    Http first = gateway(top, "", "auth: {bearer: t, replay: true}");
    List<Http> both =
        List.of(first, isShared ? gateway(top, "", "auth: {bearer: t, replay: true}") : first);
    String now = Signing.now();
    assertThat(
            post(first, "Authorization", "Bearer guess", "x-timestamp", now, "x-nonce", "n")
                .join()
                .verdict())
        .isEqualTo("401 invalid_token");
    assertThat(
            tally(
                atOnce(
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
                            .verdict()))
        .containsOnly("401 bad_or_missing_timestamp");
  }

  @Test
  void anEndlessBodyIsCutOffAndSlowSendersHoldNoThread() throws Exception {
    Http http = gateway("", "readTimeout: 2s", "");
    String head = "POST /hooks/w HTTP/1.1\r\nHost: h\r\nContent-Type: application/json\r\n";
    List<Socket> slow = new ArrayList<>();
    for (int n = 0; n < 200; n++) {
      slow.add(closing(http.connect()));
      slow.get(n)
          .getOutputStream()
          .write((head + "Content-Length: 900000\r\n\r\n{").getBytes(UTF_8));
    }
    byte[] large = ("{\"user\":\"u\",\"pad\":\"" + "x".repeat(900_000) + "\"}").getBytes(UTF_8);
    assertThat(
            http.send(
                    "POST",
                    HOOK,
                    BodyPublishers.ofInputStream(() -> new ByteArrayInputStream(large)))
                .join()
                .verdict())
        .isEqualTo("202");
    for (Socket socket : slow) {
      assertThat(new String(socket.getInputStream().readAllBytes(), UTF_8))
          .startsWith("HTTP/1.1 408")
          .contains("request_timeout");
    }

    Socket endless = closing(http.connect());
    CompletableFuture<Void> sending =
        CompletableFuture.runAsync(
            () -> {
              try {
                endless
                    .getOutputStream()
                    .write((head + "Transfer-Encoding: chunked\r\n\r\n").getBytes(UTF_8));
                while (true) {
                  endless
                      .getOutputStream()
                      .write(("1000\r\n" + " ".repeat(0x1000) + "\r\n").getBytes(UTF_8));
                }
              } catch (IOException cutOff) {
                assertThat(cutOff).isInstanceOf(SocketException.class);
              }
            });
    assertThat(new String(endless.getInputStream().readNBytes(12), UTF_8))
        .isEqualTo("HTTP/1.1 413");
    sending.join();
    assertThat(kafka.read("@.in", 1).get(0).record().value()).isEqualTo(large);
  }

  @Test
  void noMangledRequestGetsA500AndNothingOfItIsLogged() throws Exception {
    Logs logs = closing(new Logs());
    Http http =
        gateway(
            "",
            "trustedProxyHops: 1, readTimeout: 100ms",
            "auth: {basic: {username: u, password: hunter2}, hmac: {secret: hunter2}}, deny: 10.0.0.0/8, rateLimit: {rate: 100000, per: 1s}");
    String body = "{\"user\":\"u\",\"message\":\"private words\"}";
    String rest =
        " HTTP/1.1\r\nHost: h\r\nConnection: close\r\nAuthorization: Basic dTpodW50ZXIy\r\nX-Forwarded-For: ::1\r\nIdempotency-Key: k\r\n"
            + "Content-Type: application/json; charset=utf-8\r\nx-signature: sha256="
            + Signing.hex("hunter2", body)
            + "\r\nContent-Length: "
            + body.length()
            + "\r\n\r\n"
            + body;
    String id =
        http.raw("POST /hooks/w" + rest).replaceAll("(?s).*\"requestId\":\"(\\w+)\".*", "$1");
    List<String> requests =
        List.of(
            "POST /hooks/w?a=%41" + rest,
            "POST /hooks/w/signals/flush" + rest,
            "GET /requests/" + id + "?wait=0s" + rest);
    List<String> junk =
        List.of(
            "",
            "%",
            "%zz",
            "%00",
            "\0",
            "\u00ff",
            "\r\n",
            " ",
            ":",
            ",",
            ";",
            "\"",
            "/",
            "..",
            "=",
            "9".repeat(30),
            "x".repeat(9000));
    Random random = new Random(1);
    Set<String> statuses = new TreeSet<>();
    for (int n = 0; n < 1500; n++) {
      StringBuilder request = new StringBuilder(requests.get(n % 3));
      int at = random.nextInt(request.length());
      request.replace(at, at + random.nextInt(2), junk.get(random.nextInt(junk.size())));
      try (Socket socket = http.connect()) {
        socket.getOutputStream().write(request.append("\r\n\r\n").toString().getBytes(ISO_8859_1));
        String head =
            new BufferedReader(new InputStreamReader(socket.getInputStream(), UTF_8))
                .lines()
                .takeWhile(line -> !line.isEmpty())
                .collect(Collectors.joining("\n"));
        assertThat(head)
            .as(Quote.oneLine(request.toString(), 500))
            .matches("(?s)HTTP/1.1 [24].*x-request-id.*");
        statuses.add(head.substring(9, 12));
      }
    }
    assertThat(statuses).contains("200", "202", "400", "401", "404", "415", "431");
    assertThat(logs.lines())
        .noneMatch(
            line ->
                line.startsWith("ERROR")
                    || line.matches("(?s).*(hunter2|dTpodW50|private words).*"));
  }

  @Test
  void eachDecisionIsAuditedWithoutThePayloadAndAHangingAuditorDelaysNone() throws Exception {
    Endpoint auditor = closing(new Endpoint(request -> new CountDownLatch(1).await()));
    Http http =
        gateway("", "audit: {topic: @.audit, url: '" + auditor.url() + "'}", "auth: {bearer: t}");
    Reply accepted = http.post(HOOK, BODY, "Authorization", "Bearer t");
    Reply refused = http.post(HOOK, BODY);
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
    assertThat(tally(atOnce(40, n -> post(http, "Authorization", "Bearer t"))))
        .isEqualTo(Map.of("202", 40L));
  }

  @Test
  void anIssuerOfTokensThatHangsHoldsUpNoOtherRoute() throws Exception {
    CountDownLatch pinged = new CountDownLatch(1);
    Endpoint issuer = closing(new Endpoint(request -> pinged.await()));
    Http http =
        gateway(
            "",
            "",
            "auth: {jwt: {jwks: '" + issuer.url() + "', issuer: i, audience: a, timeout: 30s}}");
    List<CompletableFuture<Reply>> waiting =
        IntStream.range(0, 100)
            .mapToObj(n -> post(http, "Authorization", "Bearer eyJhbGciOiJSUzI1NiJ9.e30.eA"))
            .toList();
    issuer.awaitRequests(1);
    assertThat(http.get("/ping").verdict()).isEqualTo("204");
    assertThat(waiting).noneMatch(CompletableFuture::isDone);
    pinged.countDown();
    assertThat(waiting).allMatch(reply -> reply.join().verdict().equals("401 invalid_token"));
  }

  @Test
  void theListenerServesTlsFromPemFiles() throws Exception {
    Programs.require("openssl");
    Path certificate = folder.resolve("certificate.pem");
    Path key = folder.resolve("key.pem");
    Programs.run(
        "",
        Map.of(),
        "sh",
        "-c",
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=lull -addext subjectAltName=IP:127.0.0.1 -out \"$0\" -keyout \"$1\" 2>/dev/null",
        certificate.toString(),
        key.toString());
    Http plain = gateway("", "tls: {certificate: '" + certificate + "', key: '" + key + "'}", "");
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
            new Http(
                    plain.base().replace("http", "https"),
                    HttpTypes.client().sslContext(context).build())
                .post(HOOK, BODY)
                .verdict())
        .isEqualTo("202");
    assertThatThrownBy(
            () ->
                Guarded.by(
                    "tls: {certificate: '" + certificate + "', key: '" + certificate + "'}", ""))
        .hasMessageContaining("http.tls.key: expected the certificate's key");
  }
}
