package dev.lull.connector.gateway;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.lull.infra.http.UrlEncodedForm;
import dev.lull.testing.BrokerTestBase;
import dev.lull.testing.ChildProcess;
import dev.lull.testing.Signing;
import dev.lull.testing.TestHttpClient;
import dev.lull.testing.TestOutput;
import java.net.URLDecoder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Base64;
import java.util.Comparator;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/**
 * Tests each provider's example configuration, with the provider's own sample payloads if they are
 * available.
 */
class ProvidersTest extends BrokerTestBase {
  private static final Path SAMPLES = Path.of("../shared/data/webhooks");
  private static final String SECRET = "the-secret";

  private TestHttpClient http;

  private void start(String... providers) throws Exception {
    int port = ChildProcess.freePort();
    StringBuilder webhooks = new StringBuilder("http: {port: " + port + "}\nwebhooks:\n");
    for (String provider : providers) {
      String example = Files.readString(Path.of("examples/providers", provider + ".yaml"));
      webhooks.append(example, example.indexOf("webhooks:\n") + 10, example.indexOf("pipelines:"));
    }
    run(
        webhooks
            .toString()
            .replaceAll("\\$\\{\\w+}", SECRET)
            .replace("chat.in", "@.in")
            .replace("keyBy: account", "keyBy: conversation"));
    http = new TestHttpClient(port);
  }

  private TestHttpClient.Reply deliver(String provider, String body) {
    String now = Signing.epochSeconds();
    String[] headers =
        switch (provider) {
          case "whatsapp" ->
              new String[] {"X-Hub-Signature-256", "sha256=" + Signing.hmacHex(SECRET, body)};
          case "telegram" -> new String[] {"X-Telegram-Bot-Api-Secret-Token", SECRET};
          case "slack" ->
              new String[] {
                "X-Slack-Request-Timestamp",
                now,
                "X-Slack-Signature",
                "v0=" + Signing.hmacHex(SECRET, "v0:" + now + ":" + body)
              };
          case "chatwoot" ->
              new String[] {
                "X-Chatwoot-Timestamp",
                now,
                "X-Chatwoot-Signature",
                "sha256=" + Signing.hmacHex(SECRET, now + "." + body)
              };
          case "evolution" -> new String[] {"Authorization", "Bearer " + SECRET};
          default ->
              new String[] {
                "Content-Type", UrlEncodedForm.TYPE, "X-Twilio-Signature", twilioSignature(body)
              };
        };
    return http.post(
        "/hooks/" + provider + (provider.equals("evolution") ? "/messages-upsert" : ""),
        body.getBytes(UTF_8),
        headers);
  }

  private static String twilioSignature(String form) {
    String fields =
        Stream.of(form.split("&", -1))
            .sorted(Comparator.comparing(pair -> pair.split("=", -1)[0]))
            .map(pair -> URLDecoder.decode(pair.replaceFirst("=", ""), UTF_8))
            .collect(Collectors.joining());
    return Base64.getEncoder()
        .encodeToString(
            HexFormat.of()
                .parseHex(
                    Signing.hmacHex(
                        "HmacSHA1", SECRET, "https://bot.example.com/hooks/twilio" + fields)));
  }

  private static String describe(TestOutput out) {
    return Stream.of(
            out.header("lull-signal"), out.key(), out.at("/message"), out.at("/attachments/0/type"))
        .filter(part -> part != null && !part.isEmpty())
        .collect(Collectors.joining("|"));
  }

  @Test
  void everySampleGivesTheRightRecordsOrNone() throws Exception {
    assumeTrue(Files.exists(SAMPLES));
    start("whatsapp", "telegram", "slack", "twilio", "evolution", "chatwoot");
    try (Stream<Path> files = Files.list(SAMPLES)) {
      for (Path sample :
          files
              .filter(file -> file.toString().matches(".*/(?!signature)[^/]+\\.(json|form)"))
              .toList()) {
        String provider = sample.getFileName().toString().split("-", -1)[0];
        String body = Files.readString(sample).strip();
        assertThat(deliver(provider, body).statusAndError()).as("%s", sample).isEqualTo("200");
        assertThat(http.post("/hooks/" + provider, body.getBytes(UTF_8)).status())
            .as("%s unsigned", sample)
            .isEqualTo(401);
      }
    }
    List<TestOutput> records = kafka.read("@.in", 16);
    assertThat(records)
        .extracting(ProvidersTest::describe)
        .containsExactlyInAnyOrder(
            "7|Hi",
            "5511900000001@s.whatsapp.net|oi, tudo bem?",
            "typing|5511900000001@s.whatsapp.net|null",
            "C111|Hi there! Thanks for sharing the info!",
            "7527593|how are you",
            "edit|7527593|how are you today",
            "100000001|both of these|photo",
            "100000001|null|photo",
            "100000001|null|photo",
            "100000001|is this the right one?|photo",
            "+12025550101|olá, 1+1 & more?",
            "15551234567|Check this out|image",
            "15551234567|Hello from a username user",
            "15551234567|Hello, bot!",
            "PHONE_NUMBER|MESSAGE_BODY",
            "PHONE_NUMBER|MESSAGE_BODY2");
    assertThat(records)
        .allSatisfy(
            out ->
                assertThat(out.json().fieldNames())
                    .toIterable()
                    .containsExactly(
                        "id",
                        "message",
                        "attachments",
                        "raw",
                        "conversation",
                        "sender",
                        "account",
                        "replyTo"));
    assertThat(records)
        .noneMatch(
            out -> out.value().contains("verification-token") || out.value().contains("apikey"));
  }

  @Test
  void eachProviderGetsTheResponseThatItExpects() throws Exception {
    start("whatsapp", "slack", "twilio");
    String handshake = "/hooks/whatsapp?hub.mode=subscribe&hub.challenge=%3Cb%3E&hub.verify_token=";
    TestHttpClient.Reply handshakeReply = http.get(handshake + SECRET);
    assertThat(handshakeReply.body() + " " + handshakeReply.header("Content-Type"))
        .startsWith("<b> text/plain");
    assertThat(http.get(handshake + "guess").status()).isEqualTo(403);
    assertThat(deliver("slack", "{\"type\":\"url_verification\",\"challenge\":\"c1\"}").body())
        .isEqualTo("c1");
    assertThat(deliver("twilio", "MessageSid=SM1&MessageStatus=delivered").body())
        .endsWith("<Response></Response>");
    assertThat(deliver("twilio", "Body=hi&EventType=onMessageAdd").body()).isEqualTo("{}");
    assertThat(kafka.read("@.in", 0)).isEmpty();
  }

  @Test
  void aRedeliveryIsDroppedAndAnEditReachesItsMessage() throws Exception {
    run(
        "pipelines: {p: {from: @.in, to: @.out, partitions: 1, steps: [debounce: {silence: 1h, keywords: bye}]}}");
    start("telegram");
    String update =
        "{\"update_id\":%d,\"%s\":{\"message_id\":%d,\"chat\":{\"id\":-1001234567890123},\"text\":\"%s\"}}";
    for (String body :
        List.of(
            update.formatted(1, "message", 7, "helo"),
            update.formatted(2, "edited_message", 7, "hello"),
            update.formatted(3, "message", 8, "bye"))) {
      deliver("telegram", body);
      deliver("telegram", body);
    }
    assertThat(kafka.read("@.out", 1))
        .extracting(out -> out.key() + " " + out.at("/fullMessage"))
        .containsExactly("-1001234567890123 hello\nbye");
    assertThat(kafka.read("@.out.aside", 4))
        .extracting(out -> out.at("/reason"))
        .containsExactly("duplicate", "superseded", "duplicate", "duplicate");
  }

  @Test
  void anOperatorsAnswerIsWrittenAsAPauseUnderTheCustomersKey() throws Exception {
    int port = ChildProcess.freePort();
    run(
        "http: {port: %d}\nwebhooks: {telegram: {provider: telegram, secret: %s, keyBy: account, takeover: 45m, to: @.in}}",
        port, SECRET);
    http = new TestHttpClient(port);
    String update =
        "{\"update_id\":%d,\"business_message\":{\"business_connection_id\":\"b\",\"message_id\":%1$d,\"chat\":{\"id\":7},\"from\":{\"id\":%d},\"text\":\"hi\"}}";
    deliver("telegram", update.formatted(1, 7));
    deliver("telegram", update.formatted(2, 1));
    List<TestOutput> records = kafka.read("@.in", 2);
    assertThat(records).extracting(TestOutput::key).containsOnly("telegram:b:7");
    assertThat(records.get(1).header("lull-signal")).isEqualTo("pause");
    assertThat(records.get(1).header("lull-ingress-id")).isNotEmpty();
    assertThat(records.get(1).at(""))
        .isEqualTo("{'conversation':'b:7','sender':'7','account':'telegram','for':'45m'}");
  }

  @Test
  void aDeliveryThatWouldRepeatItselfForEachMessageIsRefusedEarly() throws Exception {
    start("evolution");
    String fields =
        IntStream.range(0, 30_000).mapToObj(n -> "\"f" + n + "\":0,").collect(Collectors.joining());
    assertThat(
            deliver(
                    "evolution",
                    "{"
                        + fields
                        + "\"event\":\"messages.upsert\",\"data\":["
                        + "0,".repeat(100_000)
                        + "0]}")
                .statusAndError())
        .isEqualTo("413 payload_too_large");
  }
}
