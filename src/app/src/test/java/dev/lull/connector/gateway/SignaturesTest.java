package dev.lull.connector.gateway;

import static dev.lull.connector.gateway.GuardFixture.request;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.lull.api.json.Json;
import dev.lull.connector.gateway.guard.NonceStore;
import dev.lull.infra.http.HttpErrorException;
import dev.lull.infra.http.RequestHead;
import dev.lull.infra.http.UrlEncodedForm;
import dev.lull.testing.Signing;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiFunction;
import java.util.stream.Stream;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestFactory;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SignaturesTest {
  private static final Path VECTORS = Path.of("../shared/data/webhooks/signature-vectors.json");

  @TestFactory
  Stream<DynamicTest> everyPublishedVectorVerifiesAndFailsWithOneByteChanged() throws IOException {
    assumeTrue(Files.exists(VECTORS));
    return Json.trusted(Files.readAllBytes(VECTORS))
        .tree()
        .get("vectors")
        .valueStream()
        .map(vector -> DynamicTest.dynamicTest(vector.get("id").asText(), () -> check(vector)));
  }

  private static void check(JsonNode vector) {
    String body = vector.get("body").asText();
    String secret = vector.get("secret").asText();
    String signature = vector.get("expected").asText();
    assertThat(outcome(vector, secret, signature, body, 0)).isEqualTo("ok");
    for (int at = 0; at < body.length(); at++) {
      assertThat(outcome(vector, secret, signature, changed(body, at), 0))
          .as("byte %d", at)
          .isEqualTo("bad_signature");
    }
    assertThat(outcome(vector, changed(secret, secret.length() - 2), signature, body, 0))
        .isEqualTo("bad_signature");
    assertThat(outcome(vector, secret, changed(signature, 20), body, 0)).isEqualTo("bad_signature");
    if (vector.has("timestamp")) {
      assertThat(
              Stream.of(-301, -300, 300, 301)
                  .map(late -> outcome(vector, secret, signature, body, late)))
          .containsExactly("bad_or_missing_timestamp", "ok", "ok", "bad_or_missing_timestamp");
    }
  }

  private static String changed(String text, int at) {
    return text.substring(0, at) + (text.charAt(at) == '0' ? '1' : '0') + text.substring(at + 1);
  }

  private static String outcome(
      JsonNode vector, String secret, String signature, String body, int late) {
    String time = vector.path("timestamp").asText("0");
    String url = vector.path("url").asText();
    String settings =
        switch (vector.get("scheme").asText()) {
          case "meta" -> "provider: whatsapp, verifyToken: t, secret: %s";
          case "slack" -> "provider: slack, secret: %s";
          case "twilio" ->
              "provider: twilio, secret: %s, publicUrl: 'https://mycompany.com/myapp.php'";
          case "standard-webhooks" -> "auth: {standardWebhooks: {secret: %s}}";
          default -> "auth: {" + vector.get("scheme").asText() + ": {secret: %s}}";
        };
    List<String> headers =
        new ArrayList<>(
            List.of(
                "Content-Type", UrlEncodedForm.TYPE, "webhook-id", vector.path("msg_id").asText()));
    Stream.of("X-Slack-Request-Timestamp", "webhook-timestamp")
        .forEach(name -> headers.addAll(List.of(name, time)));
    Stream.of(
            "X-Hub-Signature-256",
            "X-Slack-Signature",
            "Stripe-Signature",
            "webhook-signature",
            "X-Twilio-Signature")
        .forEach(name -> headers.addAll(List.of(name, signature)));
    return GuardFixture.of(settings.formatted(TextNode.valueOf(secret)))
        .outcome(
            request("127.0.0.1", url, Long.parseLong(time) + late, headers.toArray(String[]::new)),
            body);
  }

  /** In order, the body's hash is SHA-512, SHA-256, SHA-256 and SHA-512. */
  @ParameterizedTest
  @CsvSource({
    "ok, sha512=bad9dc27501d0f2c70dbe5ee3b544ee0125c0a4eab7c63e15be3c8e440a793bc2f18ab5c4f7fad017e580819dc45d3cfc2fa3b222bbb81b11c69c48e022802b8",
    "ok, sha512=a3d76bad4802bd4c8b00b896a236dda25c742989bb26554ce93fd76db6c70796eae9971caab3797df31a9713781d7f98b1f5fc4a6ad79c05a5bd807ae87c4614",
    "ok, sha256=2b83347fa95c5039d7fad94dfa814b5afdea8363deafb39690813c890e98cdac",
    "bad_signature, sha256=0e55a8e5569c9de7aa5849c00f620cd521c47a8d2f5aee97ebc8b85eef793f14",
  })
  void onlyASha512SignatureMayHashTheBodyWithSha512(String outcome, String signature) {
    GuardFixture guards = GuardFixture.of("auth: {hmac: {secret: test-secret, mode: extended}}");
    RequestHead request =
        request(
            "127.0.0.1",
            "/in",
            1_700_000_000,
            "x-timestamp",
            "1700000000",
            "x-signature",
            signature);
    assertThat(guards.outcome(request, "{}")).isEqualTo(outcome);
    assertThat(guards.outcome(request, "[]")).isEqualTo("bad_signature");
  }

  @ParameterizedTest
  @CsvSource({"true, bad_or_missing_timestamp", "false, ok"})
  void withoutARequiredNonceTheTimestampAndAnyNonceAreStillChecked(
      boolean isRequired, String withoutNonce) {
    NonceStore nonces =
        new NonceStore(
            GuardFixture.of("auth: {bearer: t, replay: {requireNonce: " + isRequired + "}}")
                .webhook()
                .auth
                .replay(),
            null,
            "");
    BiFunction<String, String, String> outcome =
        (time, nonce) -> {
          try {
            nonces
                .admit(request("127.0.0.1", "/", 1000, "x-timestamp", time, "x-nonce", nonce))
                .join();
            return "ok";
          } catch (HttpErrorException error) {
            return error.code();
          }
        };
    assertThat(
            List.of(
                outcome.apply("1000", ""),
                outcome.apply("1000", ""),
                outcome.apply("1", ""),
                outcome.apply("1000", "n"),
                outcome.apply("1000", "n")))
        .containsExactly(
            withoutNonce, withoutNonce, "bad_or_missing_timestamp", "ok", "replay_detected");
  }

  @Test
  void theExtendedSignatureIsThatOfExistingClients() {
    GuardFixture guards = GuardFixture.of("auth: {hmac: {secret: test-secret, mode: extended}}");
    String target = "/webhook/secure?b=2&B=1&a=x+y&a=%21*&_z=&a1=%C3%A9&Z";
    BiFunction<String, String, String> outcome =
        (path, nonce) ->
            guards.outcome(
                request(
                    "127.0.0.1",
                    path,
                    1_700_000_000,
                    "x-timestamp",
                    "1700000000",
                    "x-nonce",
                    nonce,
                    "x-signature",
                    "sha256=f9bd9ec611f8441e43aae3a0a5c5d661b046d9508df5057ad32595ad6aa543c9"),
                "{\"hello\":\"world\"}");
    assertThat(outcome.apply(target, "n-1")).isEqualTo("ok");
    assertThat(
            List.of(
                outcome.apply(target, "n-2"),
                outcome.apply(target + "&c", "n-1"),
                outcome.apply("/x" + target, "n-1")))
        .containsOnly("bad_signature");
    assertThat(guards.webhook().auth.replay()).as("it brings replay protection").isNotNull();
  }

  @Test
  void aSignatureCoversTheRawBytesAndNotTheParsedJson() {
    GuardFixture guards = GuardFixture.of("auth: {hmac: {secret: s}}");
    String raw = "{\"m\":\"olá 😀\"}";
    String escaped = "{\"m\":\"ol\\u00e1 \\ud83d\\ude00\"}";
    assertThat(guards.outcome(raw, "x-signature", "sha256=" + Signing.hmacHex("s", raw)))
        .isEqualTo("ok");
    assertThat(
            guards.outcome(
                escaped, "x-signature", "sha512=" + Signing.hmacHex("HmacSHA512", "s", escaped)))
        .isEqualTo("ok");
    assertThat(guards.outcome(escaped, "x-signature", "sha256=" + Signing.hmacHex("s", raw)))
        .isEqualTo("bad_signature");
    assertThat(guards.outcome(raw, "x-signature", "sha1=" + Signing.hmacHex("HmacSHA1", "s", raw)))
        .isEqualTo("bad_signature_algo");
    assertThat(guards.outcome(raw)).isEqualTo("bad_signature");
    assertThat(
            GuardFixture.of("auth: {hmac: {secret: s, format: hex, header: sig}}")
                .outcome(raw, "sig", Signing.hmacHex("s", raw)))
        .isEqualTo("ok");
  }

  @Test
  void thePreviousSecretIsValidUntilItsTime() {
    GuardFixture guards =
        GuardFixture.of(
            "auth: {hmac: {secret: new, previousSecret: old, previousUntil: '1970-01-01T00:01:00Z'}}");
    BiFunction<String, Integer, String> outcome =
        (secret, seconds) ->
            guards.outcome(
                request(
                    "127.0.0.1",
                    "/",
                    seconds,
                    "x-signature",
                    "sha256=" + Signing.hmacHex(secret, "b")),
                "b");
    assertThat(
            List.of(
                outcome.apply("old", 59),
                outcome.apply("new", 59),
                outcome.apply("new", 60),
                outcome.apply("old", 60)))
        .containsExactly("ok", "ok", "ok", "bad_signature");
  }
}
