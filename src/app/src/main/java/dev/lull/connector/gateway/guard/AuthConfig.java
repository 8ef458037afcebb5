package dev.lull.connector.gateway.guard;

import static dev.lull.api.setting.Setting.optional;
import static dev.lull.api.setting.Setting.required;

import dev.lull.api.setting.ConfigNode;
import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.InvalidConfigException;
import dev.lull.api.setting.Setting;
import dev.lull.api.setting.SettingType;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import dev.lull.infra.http.AcceptedSecrets;
import dev.lull.infra.http.RequestHead;
import dev.lull.infra.http.SigningKey;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The settings under {@code auth}. A request must pass every configured check. */
public record AuthConfig(
    List<Credential> credentials,
    List<SignatureVerifier> signatures,
    @Nullable ReplayProtection replay) {
  public static final AuthConfig NONE = new AuthConfig(List.of(), List.of(), null);

  private static final Setting<String> USERNAME =
      required(
          "username", SettingTypes.matching("a name without a colon", "[^:]+"), "The user's name.");
  private static final Setting<String> PASSWORD =
      required("password", AcceptedSecrets.ONE, "The user's password.");
  private static final Setting<AcceptedSecrets> SECRET =
      required("secret", AcceptedSecrets.TYPE, "The signing secret, or several.");
  private static final Setting<List<SigningKey>> KEY =
      required("secret", SigningKey.TYPE.oneOrMore(), "The signing secret, or several.");

  private static final Setting<Credential> BASIC =
      optional(
          "basic",
          new ConfigSection(USERNAME, PASSWORD)
              .as(values -> values.get(USERNAME) + ":" + values.get(PASSWORD))
              .oneOrMore()
              .map(logins -> Credential.basic(new AcceptedSecrets(logins))),
          "A login, or several.");
  private static final Setting<Credential> BEARER =
      optional("bearer", AcceptedSecrets.TYPE.map(Credential::bearer), "A token, or several.");
  private static final Setting<ApiKeyCredential> API_KEY =
      optional("apiKey", ApiKeyCredential.TYPE, "A key, or several, in a header.");
  private static final Setting<JwtCredential> JWT =
      optional("jwt", JwtCredential.TYPE, "A JSON Web Token as the bearer token.");
  private static final Setting<ConfigNode> MTLS =
      optional(
          "mtls",
          ClientCertificate.SETTINGS.deferred(),
          "A client certificate that a proxy has verified.");
  private static final Setting<ConfigNode> HMAC =
      optional(
          "hmac",
          HmacSignature.SETTINGS.deferred(),
          "A keyed hash of the body or of the whole request.");
  private static final Setting<SignatureVerifier> GITHUB =
      optional(
          "github",
          new ConfigSection(SECRET).as(values -> SignatureSchemes.github(values.get(SECRET))),
          "GitHub's signature.");
  private static final Setting<SignatureVerifier> STRIPE =
      optional(
          "stripe",
          new ConfigSection(SECRET).as(values -> SignatureSchemes.stripe(values.get(SECRET))),
          "Stripe's signature.");
  private static final Setting<SignatureVerifier> STANDARD =
      optional(
          "standardWebhooks",
          new ConfigSection(KEY).as(values -> SignatureSchemes.standardWebhooks(values.get(KEY))),
          "The signature of Standard Webhooks and Svix.");
  private static final Setting<Optional<ReplayProtection>> REPLAY =
      optional(
          "replay", ReplayProtection.TYPE, "A recent timestamp, and a nonce that is taken once.");

  private static final ConfigSection SETTINGS =
      new ConfigSection(BASIC, BEARER, API_KEY, JWT, MTLS, HMAC, GITHUB, STRIPE, STANDARD, REPLAY)
          .strict();

  public static final SettingType<ConfigNode> TYPE =
      SettingTypes.matching("none", "none")
          .deferred()
          .or(ConfigNode.Mapping.class::isInstance, SETTINGS.deferred());

  public static AuthConfig read(ConfigNode node, TrustedProxies proxies, boolean isOnLoopback) {
    if (node instanceof ConfigNode.Scalar word && word.text().equals("none")) {
      return NONE;
    }
    if (node instanceof ConfigNode.Scalar) {
      throw new InvalidConfigException(
          node.line(), "expected none, or a mapping such as {bearer: TOKEN}");
    }
    return SETTINGS.read(node, values -> read(values, proxies, isOnLoopback));
  }

  private static AuthConfig read(
      SettingValues values, TrustedProxies proxies, boolean isOnLoopback) {
    if (Stream.of(BASIC, BEARER, API_KEY, JWT, MTLS, HMAC, GITHUB, STRIPE, STANDARD)
        .noneMatch(values::has)) {
      values.reject("this has nothing that authenticates; for an open webhook write 'auth: none'");
    }
    if (Stream.of(BASIC, BEARER, JWT).filter(values::has).count() > 1) {
      values.reject(
          "a request has one Authorization header, so give only one of 'basic', 'bearer' and 'jwt'");
    }
    Optional<ReplayProtection> replay = values.find(REPLAY).flatMap(rule -> rule);
    Optional<HmacSignature> hmac =
        values.readDeferred(
            HMAC,
            node ->
                HmacSignature.SETTINGS.read(
                    node, own -> new HmacSignature(own, replay.orElse(ReplayProtection.DEFAULT))));
    List<Credential> credentials = new ArrayList<>();
    values
        .readDeferred(
            MTLS,
            node ->
                ClientCertificate.SETTINGS.read(
                    node, own -> new ClientCertificate(own, proxies, isOnLoopback)))
        .ifPresent(credentials::add);
    values.find(API_KEY).ifPresent(credentials::add);
    Stream.of(BASIC, BEARER).forEach(setting -> values.find(setting).ifPresent(credentials::add));
    values.find(JWT).ifPresent(credentials::add);
    List<SignatureVerifier> signatures = new ArrayList<>();
    hmac.ifPresent(signatures::add);
    Stream.of(GITHUB, STRIPE, STANDARD)
        .forEach(setting -> values.find(setting).ifPresent(signatures::add));
    return new AuthConfig(
        credentials,
        signatures,
        values.has(REPLAY) ? replay.orElse(null) : hmac.map(own -> own.replay).orElse(null));
  }

  public AuthConfig and(SignatureVerifier more) {
    return new AuthConfig(
        credentials, Stream.concat(signatures.stream(), Stream.of(more)).toList(), replay);
  }

  public boolean mayBlock() {
    return credentials.stream().anyMatch(Credential::mayBlock);
  }

  public boolean hasApiKeys() {
    return credentials.stream().anyMatch(ApiKeyCredential.class::isInstance);
  }

  public boolean hasApiKeyIn(String header) {
    return credentials.stream()
        .anyMatch(
            credential ->
                credential instanceof ApiKeyCredential keys
                    && keys.header().equalsIgnoreCase(header));
  }

  public Optional<String> validApiKey(RequestHead request) {
    for (Credential credential : credentials) {
      if (credential instanceof ApiKeyCredential keys) {
        return keys.findValidKey(request);
      }
    }
    return Optional.empty();
  }

  /** Checks all credentials and returns the caller's identity, which may contain a secret. */
  public String checkCredentials(RequestHead request) {
    StringBuilder caller = new StringBuilder();
    for (Credential credential : credentials) {
      caller.append(credential.check(request)).append('\n');
    }
    return caller.toString();
  }

  /** Checks all signatures and returns the sender's delivery id, or an empty string. */
  public String checkSignatures(RequestHead request, byte[] body) {
    String deliveryId = "";
    for (SignatureVerifier signature : signatures) {
      String own = signature.check(request, body);
      deliveryId = own.isEmpty() ? deliveryId : own;
    }
    return deliveryId;
  }
}
