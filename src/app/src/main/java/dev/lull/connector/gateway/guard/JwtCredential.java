package dev.lull.connector.gateway.guard;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.nimbusds.jose.JOSEException;
import com.nimbusds.jose.JWSAlgorithm;
import com.nimbusds.jose.KeySourceException;
import com.nimbusds.jose.jwk.source.ImmutableSecret;
import com.nimbusds.jose.proc.BadJOSEException;
import com.nimbusds.jose.proc.JWSVerificationKeySelector;
import com.nimbusds.jose.proc.SecurityContext;
import com.nimbusds.jose.util.JSONObjectUtils;
import com.nimbusds.jwt.JWTClaimsSet;
import com.nimbusds.jwt.SignedJWT;
import com.nimbusds.jwt.proc.DefaultJWTClaimsVerifier;
import com.nimbusds.jwt.proc.DefaultJWTProcessor;
import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.SettingType;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import dev.lull.api.setting.Settings;
import dev.lull.infra.http.HttpErrorException;
import dev.lull.infra.http.HttpSettingTypes;
import dev.lull.infra.http.RequestHead;
import java.net.URI;
import java.text.ParseException;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Authenticates a request by a signed JSON Web Token. Public keys are used only with asymmetric
 * algorithms, and a shared secret only with HMAC, which prevents algorithm confusion attacks.
 */
final class JwtCredential extends Settings implements Credential {
  private static final Logger LOG = LoggerFactory.getLogger(JwtCredential.class);

  /** The claims in which issuers name the client that a token without a subject was given to. */
  private static final List<String> CLIENT_CLAIMS = List.of("client_id", "azp", "cid", "appid");

  /** The claims that change when a client renews its token. */
  private static final Set<String> PER_TOKEN_CLAIMS = Set.of("exp", "iat", "nbf", "jti");

  static final SettingType<JwtCredential> TYPE =
      ConfigSection.of(JwtCredential::new).strict().as(JwtCredential::new);

  private final Optional<URI> jwks =
      optional("jwks", HttpSettingTypes.SAFE_URL, "Where the issuer's public keys are.");
  private final Optional<String> secret =
      optional(
          "secret",
          SettingTypes.secret(
              "a secret of at least 32 bytes",
              text -> Optional.of(text).filter(given -> given.getBytes(UTF_8).length >= 32)),
          "Instead: the shared secret of HS256.");
  private final Optional<String> issuer =
      optional("issuer", SettingTypes.TEXT, "What 'iss' must be. Required with jwks.");
  private final Optional<List<String>> audience =
      optional(
          "audience",
          SettingTypes.TEXT.oneOrMore(),
          "What 'aud' must have one of. Required with jwks.");
  private final long cooldown =
      withDefault(
          "cooldown",
          SettingTypes.DURATION.where(
              millis -> millis < IssuerKeys.CACHE_TTL_MILLIS, "less than 10m"),
          "60s",
          "In this span, unknown keys lead to at most two fetches.");
  private final long timeout =
      withDefault(
          "timeout",
          SettingTypes.DURATION.where(millis -> millis <= 30_000, "at most 30s"),
          "3s",
          "For a fetch of the keys.");

  private final DefaultJWTProcessor<SecurityContext> processor = new DefaultJWTProcessor<>();

  private JwtCredential(SettingValues values) {
    super(values);
    if (has("jwks") == has("secret")) {
      reject("give one of 'jwks' and 'secret'");
    } else if (has("jwks") && !(has("issuer") && has("audience"))) {
      reject(
          "'jwks' needs 'issuer' and 'audience', or it would take the tokens that were meant for others");
    }
    Set<JWSAlgorithm> publicKeyAlgorithms = new HashSet<>(JWSAlgorithm.Family.RSA);
    publicKeyAlgorithms.addAll(List.of(JWSAlgorithm.ES256, JWSAlgorithm.ES384, JWSAlgorithm.ES512));
    processor.setJWSKeySelector(
        has("jwks")
            ? new JWSVerificationKeySelector<>(
                publicKeyAlgorithms,
                new IssuerKeys(jwks.orElseThrow(Settings::stop), (int) timeout, cooldown))
            : new JWSVerificationKeySelector<>(
                JWSAlgorithm.Family.HMAC_SHA,
                new ImmutableSecret<>(secret.orElseThrow(Settings::stop).getBytes(UTF_8))));
    // Any 'typ' header is accepted, because issuers use different values.
    processor.setJWSTypeVerifier((type, context) -> {});
    processor.setJWTClaimsSetVerifier(
        new DefaultJWTClaimsVerifier<>(
            audience.map(HashSet::new).orElse(null),
            issuer.map(name -> new JWTClaimsSet.Builder().issuer(name).build()).orElse(null),
            Set.of("exp"),
            null));
  }

  @Override
  public boolean mayBlock() {
    return jwks.isPresent();
  }

  @Override
  public String check(RequestHead request) {
    String token = Credential.bearerToken(request);
    try {
      JWTClaimsSet claims = processor.process(SignedJWT.parse(token), null);
      if (claims.getExpirationTime() != null) {
        return callerOf(claims, token);
      }
    } catch (KeySourceException outage) {
      // The token may be valid, and senders do not retry after a 401.
      throw HttpErrorException.unavailable();
    } catch (ParseException | BadJOSEException | JOSEException | RuntimeException refused) {
      // The exception's message may quote the token, so it is not logged.
      LOG.debug("A token was refused with a {}", refused.getClass().getSimpleName());
    }
    throw Credential.invalidToken();
  }

  /**
   * Two callers must never get one identity, or one's message could be dropped as a repeat of the
   * other's. So a token that names neither a subject nor a client is a caller of its own.
   */
  private static String callerOf(JWTClaimsSet claims, String token) {
    String subject = claims.getSubject();
    if (subject != null && !subject.isEmpty()) {
      return subject;
    }
    if (CLIENT_CLAIMS.stream().allMatch(name -> claims.getClaim(name) == null)) {
      return token;
    }
    Map<String, Object> lasting = new TreeMap<>(claims.toJSONObject());
    lasting.keySet().removeAll(PER_TOKEN_CLAIMS);
    return JSONObjectUtils.toJSONString(lasting);
  }
}
