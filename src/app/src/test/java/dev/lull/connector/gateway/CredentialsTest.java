package dev.lull.connector.gateway;

import static dev.lull.connector.gateway.GuardFixture.request;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.nimbusds.jose.JWSAlgorithm;
import com.nimbusds.jose.JWSHeader;
import com.nimbusds.jose.JWSSigner;
import com.nimbusds.jose.crypto.MACSigner;
import com.nimbusds.jose.crypto.RSASSASigner;
import com.nimbusds.jose.jwk.JWKSet;
import com.nimbusds.jose.jwk.RSAKey;
import com.nimbusds.jose.jwk.gen.RSAKeyGenerator;
import com.nimbusds.jwt.JWTClaimsSet;
import com.nimbusds.jwt.PlainJWT;
import com.nimbusds.jwt.SignedJWT;
import dev.lull.api.setting.ConfigProblem;
import dev.lull.testing.FakeEndpoint;
import dev.lull.testing.LogCapture;
import dev.lull.testing.TestKafka;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Base64;
import java.util.Date;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class CredentialsTest {
  private static String basic(String login) {
    return "Basic " + Base64.getEncoder().encodeToString(login.getBytes(UTF_8));
  }

  @Test
  void anyOfSeveralSecretsIsAcceptedAndEveryGuardMustPass() {
    GuardFixture bearer = GuardFixture.of("auth: {bearer: [one, two], apiKey: k}");
    assertThat(
            Stream.of("Bearer one", "bearer two", "Bearer ONE", "Bearer on", "Bearer ", "one")
                .map(header -> bearer.outcome("", "Authorization", header, "x-api-key", "k")))
        .containsExactly(
            "ok", "ok", "invalid_token", "invalid_token", "missing_bearer", "missing_bearer");
    assertThat(bearer.outcome("", "Authorization", "Bearer one")).isEqualTo("invalid_credentials");
    GuardFixture basic =
        GuardFixture.of(
            "auth: {basic: [{username: a, password: 'p:é'}, {username: b, password: q}]}");
    assertThat(
            Stream.of(basic("a:p:é"), basic("b:q"), basic("a:q"), basic(""), "Basic !!")
                .map(header -> basic.outcome("", "Authorization", header)))
        .containsExactly(
            "ok", "ok", "invalid_credentials", "invalid_credentials", "invalid_credentials");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          0 | 192.0.2.1       | X-Forwarded-For | 198.51.100.1                  | ok
          0 | 198.51.100.1    | X-Forwarded-For | 192.0.2.1                     | ip_not_allowed
          0 | 198.51.100.1    | X-Real-IP       | 192.0.2.1                     | ip_not_allowed
          0 | 192.0.2.9       | X-Real-IP       | 192.0.2.1                     | ip_denied
          0 | 2001:db8:0:0:0:0:0:1%eth0 | Via   | x                             | ok
          1 | 10.0.0.1        | X-Forwarded-For | 192.0.2.1, 198.51.100.1       | ip_not_allowed
          1 | 10.0.0.1        | X-Forwarded-For | junk, 192.0.2.1:4711          | ok
          1 | 10.0.0.1        | X-Forwarded-For | [2001:db8::7]:80              | ok
          1 | 10.0.0.1        | X-Forwarded-For | ::ffff:192.0.2.9              | ip_denied
          1 | 10.0.0.1        | X-Forwarded-For | 192.0.2.*                     | invalid_request
          1 | 10.0.0.1        | X-Forwarded-For | 192.0.2.011                   | invalid_request
          1 | 10.0.0.1        | X-Real-IP       | 192.0.2.1                     | ok
          2 | 10.0.0.1        | X-Forwarded-For | 1.1.1.1, 192.0.2.1, 10.0.0.2  | ok
          2 | 10.0.0.1        | X-Forwarded-For | 192.0.2.1                     | ip_not_allowed
          """)
  void forwardedAddressesAreReadFromTheRightAndDenyOverridesAllow(
      int hops, String peer, String header, String value, String outcome) {
    GuardFixture guards =
        GuardFixture.of(
            "trustedProxyHops: " + hops, "allow: [192.0.2.0/24, '2001:db8::/32'], deny: 192.0.2.9");
    assertThat(guards.outcome(request(peer, "/", 0, header, value), "")).isEqualTo(outcome);
  }

  @Test
  void onlyTheConfiguredClientHeaderIsTrusted() {
    GuardFixture guards =
        GuardFixture.of("trustedProxyHops: 1, clientHeader: X-Real-IP", "allow: 192.0.2.1");
    assertThat(guards.outcome("", "X-Forwarded-For", "192.0.2.1", "X-Real-IP", "198.51.100.1"))
        .isEqualTo("ip_not_allowed");
    assertThat(guards.outcome("", "X-Forwarded-For", "198.51.100.1", "X-Real-IP", "192.0.2.1"))
        .isEqualTo("ok");
    assertThat(guards.gateway().warnings())
        .singleElement()
        .extracting(ConfigProblem::message)
        .asString()
        .contains("has no 'auth'");
  }

  @Test
  void clientCertificateHeadersAreAcceptedOnlyFromATrustedProxy() {
    GuardFixture guards =
        GuardFixture.of(
            "trustedProxyHops: 1, trustedProxies: 10.0.0.0/8",
            "auth: {mtls: {subject: 'CN=cam-\\d+'}}");
    String verify = "x-ssl-client-verify";
    String name = "x-ssl-client-dn";
    assertThat(
            Stream.of(
                    request("10.0.0.1", "/", 0, verify, "SUCCESS", name, "CN=cam-1"),
                    request("192.0.2.1", "/", 0, verify, "SUCCESS", name, "CN=cam-1"),
                    request(
                        "10.0.0.1", "/", 0, verify, "SUCCESS", verify, "NONE", name, "CN=cam-1"),
                    request("10.0.0.1", "/", 0, verify, "SUCCESS", name, "CN=cam-1.evil"))
                .map(request -> guards.outcome(request, "")))
        .containsExactly("ok", "mtls_required", "mtls_required", "mtls_subject_denied");
  }

  private static JWTClaimsSet.Builder claims() {
    return new JWTClaimsSet.Builder()
        .issuer("us")
        .audience("lull")
        .expirationTime(Date.from(Instant.now().plusSeconds(600)));
  }

  private static String token(
      JWSAlgorithm algorithm, String keyId, JWSSigner signer, JWTClaimsSet.Builder claims)
      throws Exception {
    SignedJWT token =
        new SignedJWT(new JWSHeader.Builder(algorithm).keyID(keyId).build(), claims.build());
    token.sign(signer);
    return token.serialize();
  }

  @Test
  void aTokenNeedsTheIssuersKeyAudienceAndTimeAndUnknownKeysCostFewFetches() throws Exception {
    RSAKey key = new RSAKeyGenerator(2048).keyID("k").generate();
    JWSSigner signer = new RSASSASigner(key);
    try (FakeEndpoint issuer =
        new FakeEndpoint(request -> request.answer(200, new JWKSet(key).toString()))) {
      GuardFixture guards =
          GuardFixture.of(
              "auth: {jwt: {jwks: '" + issuer.url() + "', issuer: us, audience: lull}}");
      String valid = token(JWSAlgorithm.RS256, "k", signer, claims());
      List<String> invalid =
          new ArrayList<>(
              List.of(
                  token(JWSAlgorithm.RS256, "k", signer, claims().issuer("them")),
                  token(JWSAlgorithm.RS256, "k", signer, claims().audience("other")),
                  token(
                      JWSAlgorithm.RS256,
                      "k",
                      signer,
                      claims().expirationTime(Date.from(Instant.now().minusSeconds(120)))),
                  token(JWSAlgorithm.RS256, "k", signer, claims().expirationTime(null)),
                  token(
                      JWSAlgorithm.RS256,
                      "k",
                      signer,
                      claims().expirationTime(null).serializeNullClaims(true)),
                  token(
                      JWSAlgorithm.RS256,
                      "k",
                      new RSASSASigner(new RSAKeyGenerator(2048).generate()),
                      claims()),
                  token(
                      JWSAlgorithm.HS256,
                      "k",
                      new MACSigner(key.toPublicKey().getEncoded()),
                      claims()),
                  new PlainJWT(claims().build()).serialize(),
                  "a.b.c",
                  "bnVsbA.bnVsbA.x",
                  Base64.getUrlEncoder().encodeToString("[".repeat(5000).getBytes(UTF_8))
                      + ".e30.x"));
      for (int n = 0; n < 20; n++) {
        invalid.add(token(JWSAlgorithm.RS256, "unknown" + n, signer, claims()));
      }
      assertThat(guards.outcome("", "Authorization", "Bearer " + valid)).isEqualTo("ok");
      assertThat(
              invalid.stream().map(token -> guards.outcome("", "Authorization", "Bearer " + token)))
          .containsOnly("invalid_token");
      assertThat(guards.outcome("", "Authorization", "Bearer " + valid)).isEqualTo("ok");
      assertThat(issuer.requests()).hasSizeBetween(1, 2);
    }
  }

  @Test
  void aTokenIsToBeRetriedWhileItsIssuerHangsAndASharedSecretVerifiesHmacTokens() throws Exception {
    String secret = "s".repeat(32);
    try (FakeEndpoint issuer = new FakeEndpoint(request -> new CountDownLatch(1).await())) {
      String token =
          token(
              JWSAlgorithm.RS256,
              "k",
              new RSASSASigner(new RSAKeyGenerator(2048).generate()),
              claims());
      assertThat(
              GuardFixture.of(
                      "auth: {jwt: {jwks: '"
                          + issuer.url()
                          + "', issuer: us, audience: lull, timeout: 100ms}}")
                  .outcome("", "Authorization", "Bearer " + token))
          .isEqualTo("unavailable");
    }
    assertThat(
            GuardFixture.of("auth: {jwt: {secret: " + secret + "}}")
                .outcome(
                    "",
                    "Authorization",
                    "Bearer " + token(JWSAlgorithm.HS256, null, new MACSigner(secret), claims())))
        .isEqualTo("ok");
  }

  @ParameterizedTest
  @ValueSource(ints = {500, 404, 200})
  void everyTokenIsToBeRetriedWhileNoKeysCanBeFetchedAndTheCauseIsLoggedOnce(int status)
      throws Exception {
    String token = "Bearer eyJhbGciOiJSUzI1NiJ9.e30.eA";
    try (FakeEndpoint issuer = new FakeEndpoint(request -> request.answer(status, "no keys"));
        LogCapture logs = new LogCapture()) {
      GuardFixture guards =
          GuardFixture.of(
              "auth: {jwt: {jwks: '" + issuer.url() + "', issuer: us, audience: lull}}");
      assertThat(IntStream.range(0, 5).mapToObj(n -> guards.outcome("", "Authorization", token)))
          .containsOnly("unavailable");
      assertThat(issuer.requests()).as("the later ones met the cooldown").hasSize(2);
      assertThat(guards.outcome("", "Authorization", "Bearer a.b.c")).isEqualTo("invalid_token");
      assertThat(logs.lines())
          .filteredOn(line -> line.startsWith("WARN"))
          .singleElement()
          .asString()
          .contains("cannot be fetched");
    }
  }

  @Test
  void inAnOutageACachedKeyServesAndOnlyAnotherIsToBeRetried() throws Exception {
    RSAKey key = new RSAKeyGenerator(2048).keyID("k").generate();
    AtomicInteger status = new AtomicInteger(200);
    try (FakeEndpoint issuer =
        new FakeEndpoint(request -> request.answer(status.get(), new JWKSet(key).toString()))) {
      GuardFixture guards =
          GuardFixture.of(
              "auth: {jwt: {jwks: '"
                  + issuer.url()
                  + "', issuer: us, audience: lull, cooldown: 1ms}}");
      String cached = "Bearer " + token(JWSAlgorithm.RS256, "k", new RSASSASigner(key), claims());
      String other = "Bearer " + token(JWSAlgorithm.RS256, "next", new RSASSASigner(key), claims());
      assertThat(guards.outcome("", "Authorization", cached)).isEqualTo("ok");
      status.set(503);
      TestKafka.eventually()
          .until(() -> guards.outcome("", "Authorization", other).equals("unavailable"));
      assertThat(guards.outcome("", "Authorization", cached)).isEqualTo("ok");
      status.set(200);
      TestKafka.eventually()
          .until(() -> guards.outcome("", "Authorization", other).equals("invalid_token"));
    }
  }

  @Test
  void tokensAreOneCallerOnlyIfTheyNameOneSubjectOrClient() throws Exception {
    String secret = "s".repeat(32);
    WebhookConfig webhook = GuardFixture.of("auth: {jwt: {secret: " + secret + "}}").webhook();
    List<String> callers = new ArrayList<>();
    for (JWTClaimsSet.Builder claims :
        List.of(
            claims().subject("ann").jwtID("1"),
            claims().subject("ann").jwtID("2"),
            claims().claim("client_id", "shop").jwtID("3"),
            claims().claim("client_id", "shop").jwtID("4").issueTime(Date.from(Instant.EPOCH)),
            claims().claim("client_id", "shop").claim("tenant", "b"),
            claims().claim("client_id", "bank"),
            claims().jwtID("5"),
            claims().jwtID("6"))) {
      String token = token(JWSAlgorithm.HS256, null, new MACSigner(secret), claims);
      callers.add(
          webhook.auth.checkCredentials(
              request("127.0.0.1", "/", 0, "Authorization", "Bearer " + token)));
    }
    assertThat(callers.stream().map(callers::indexOf)).containsExactly(0, 0, 2, 2, 4, 5, 6, 7);
    assertThat(callers.get(0))
        .as("the ids that earlier releases derived still hold")
        .isEqualTo("ann\n");
  }

  @Test
  void aLimitByKeysThatAreNotCheckedGetsAWarningUnlessAnotherLimitHolds() {
    String byKey = "{rate: 1, per: 1s, by: apiKey}";
    assertThat(GuardFixture.of("rateLimit: " + byKey).gateway().warnings())
        .singleElement()
        .extracting(ConfigProblem::message)
        .asString()
        .contains("does not check these keys");
    assertThat(
            GuardFixture.of("rateLimit: [" + byKey + ", {rate: 9, per: 1s}]").gateway().warnings())
        .isEmpty();
    assertThat(GuardFixture.of("auth: {apiKey: k}, rateLimit: " + byKey).gateway().warnings())
        .isEmpty();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          host: 0.0.0.0 | key: k                                        | off loopback a webhook needs 'auth'
          port: 1       | allow:                                        | allow: this has no value
          port: 1       | auth: {apiKey: k, mtls: }                     | mtls: this has no value
          port: 1       | auth: {bearer: t, replay: }                   | replay: this has no value
          port: 1       | provider: slack, secret: s, validate: {}      | use a 'filter' step
          port: 1       | auth: {}                                      | nothing that authenticates
          port: 1       | auth: {replay: true}                          | nothing that authenticates
          port: 1       | auth: {bearer: ''}                            | a secret that is not empty
          port: 1       | auth: {bearer: a, jwt: {secret: hunter2}}     | at least 32 bytes
          port: 1       | auth: {jwt: {jwks: 'https://h'}}              | needs 'issuer' and 'audience'
          port: 1       | auth: {jwt: {jwks: 'http://h', issuer: a}}    | an https address
          port: 1       | auth: {mtls: {}}                              | trustedProxyHops
          port: 1       | auth: hunter2                                 | expected none, or a mapping
          port: 1       | auth: {hmac: hunter2}                         | expected a mapping
          port: 1       | auth: {hmac: {secret: a, previousSecret: b}}  | give both
          port: 1       | rateLimit: {rate: 1, per: 1s, header: k}      | this is for 'by: apiKey'
          port: 1       | rateLimit: {rate: 1, per: 1s, burst: 2}       | this needs 'algorithm: tokenBucket'
          port: 1       | rateLimit: {rate: 1, per: 1s, algorithm: tokenBucket, shared: true} | kept in memory
          port: 1       | headers: [Authorization]                      | holds no credentials
          port: 1       | headers: [Lull-Signal]                        | other than Lull's own
          port: 1       | headers: [k], auth: {apiKey: {keys: hunter2, header: K}} | would write the API key
          port: 1       | allow: 10.0.0.0/33                            | an address or a block
          port: 1       | provider: slack                               | the provider's 'secret'
          port: 1       | provider: twilio, secret: hunter2             | required for twilio
          port: 1       | secret: hunter2                               | this is for a 'provider'
          port: 1       | path: /requests/x                             | other than /ping and /requests
          """)
  void aWebhookThatWouldBeOpenByMistakeIsRefused(String http, String settings, String error) {
    assertThatThrownBy(() -> GuardFixture.of(http, settings))
        .hasMessageContaining(error)
        .hasMessageNotContaining("hunter2");
  }
}
