package dev.lull.connector.gateway.guard;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.ibm.icu.text.Collator;
import com.ibm.icu.util.ULocale;
import dev.lull.api.json.Timestamps;
import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.JsonSchemas;
import dev.lull.api.setting.SettingType;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import dev.lull.api.setting.Settings;
import dev.lull.infra.http.AcceptedSecrets;
import dev.lull.infra.http.Hmac;
import dev.lull.infra.http.HttpClients;
import dev.lull.infra.http.HttpErrorException;
import dev.lull.infra.http.HttpSettingTypes;
import dev.lull.infra.http.RequestHead;
import dev.lull.infra.http.UrlEncodedForm;
import java.time.Instant;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The {@code hmac} guard, which verifies an HMAC of the body or of the whole request. */
final class HmacSignature extends Settings implements SignatureVerifier {
  enum Mode {
    BODY,
    EXTENDED
  }

  enum Format {
    PREFIXED,
    HEX
  }

  private static final Map<String, String> ALGORITHMS =
      Map.of("sha256", Hmac.SHA256, "sha512", "HmacSHA512");

  static final ConfigSection SETTINGS =
      ConfigSection.of(values -> new HmacSignature(values, ReplayProtection.DEFAULT)).strict();

  private final String secret = required("secret", AcceptedSecrets.ONE, "The shared secret.");
  private final Optional<String> previous =
      optional("previousSecret", AcceptedSecrets.ONE, "The one before it.");
  private final long previousUntil =
      optional(
              "previousUntil",
              SettingType.scalar(
                  "a time such as 2030-01-31T12:00:00Z",
                  () -> JsonSchemas.of("string"),
                  text -> Optional.ofNullable(Timestamps.parse(text))),
              "When that stops being valid.")
          .map(Instant::toEpochMilli)
          .orElse(Long.MIN_VALUE);

  private final Mode mode =
      withDefault(
          "mode",
          SettingTypes.choice(Mode.class),
          "body",
          "What is signed: the body, or the whole request.");

  private final String header =
      withDefault("header", HttpSettingTypes.HEADER_NAME, "x-signature", "Where the signature is.");
  private final Format format =
      withDefault(
          "format",
          SettingTypes.choice(Format.class),
          "prefixed",
          "Whether it is sha256=<hex>, or bare hex.");

  private final AcceptedSecrets current;
  private final AcceptedSecrets withPrevious;

  /**
   * Names the timestamp and nonce headers that {@code extended} mode signs. Null in {@code body}
   * mode.
   */
  final @Nullable ReplayProtection replay;

  HmacSignature(SettingValues values, ReplayProtection rule) {
    super(values);
    if (has("previousSecret") != has("previousUntil")) {
      reject(
          has("previousSecret") ? "previousSecret" : "previousUntil",
          "give both 'previousSecret' and 'previousUntil', or neither");
    }
    stopWithout(secret);
    current = new AcceptedSecrets(List.of(secret));
    withPrevious =
        new AcceptedSecrets(Stream.concat(Stream.of(secret), previous.stream()).toList());
    replay = mode == Mode.EXTENDED ? rule : null;
  }

  @Override
  public String check(RequestHead request, byte[] body) {
    String given = request.header(header).toLowerCase(Locale.ROOT);
    SignatureVerifier.require(!given.isEmpty());
    int equals = format == Format.HEX ? -1 : given.indexOf('=');
    String algorithm =
        ALGORITHMS.get(
            format == Format.HEX
                ? (given.length() == 128 ? "sha512" : "sha256")
                : given.substring(0, Math.max(0, equals)));
    if (algorithm == null) {
      throw new HttpErrorException(401, "bad_signature_algo");
    }
    AcceptedSecrets secrets = request.time() < previousUntil ? withPrevious : current;
    SignatureVerifier.require(
        signedForms(request, body, algorithm).stream()
            .anyMatch(
                signed ->
                    secrets.anyDerives(
                        given.substring(equals + 1),
                        secret ->
                            HexFormat.of()
                                .formatHex(
                                    Hmac.of(algorithm, secret.getBytes(UTF_8), "", signed)))));
    return "";
  }

  /** Of the clients that sign a whole request with SHA-512, some hash its body with that too. */
  private List<byte[]> signedForms(RequestHead request, byte[] body, String algorithm) {
    if (replay == null) {
      return List.of(body);
    }
    byte[] withSha256 = canonicalRequest(request, Hmac.sha256(body), replay);
    return algorithm.equals(Hmac.SHA256)
        ? List.of(withSha256)
        : List.of(withSha256, canonicalRequest(request, Hmac.sha512(body), replay));
  }

  private static byte[] canonicalRequest(
      RequestHead request, String bodyHash, ReplayProtection rule) {
    return String.join(
            "\n",
            request.method(),
            request.path(),
            canonicalQuery(request.query()),
            request.header(rule.timestampHeader),
            request.header(rule.nonceHeader),
            bodyHash)
        .getBytes(UTF_8);
  }

  /**
   * Sorts and encodes the query as JavaScript clients do. Their {@code localeCompare} uses ICU
   * collation, which differs from Java's own.
   */
  static String canonicalQuery(String query) {
    return UrlEncodedForm.ofQuery(query).fields().stream()
        .sorted((one, other) -> CollatorHolder.COLLATOR.compare(one.name(), other.name()))
        .map(
            field ->
                HttpClients.encodeComponent(field.name())
                    + "="
                    + HttpClients.encodeComponent(field.value()))
        .collect(Collectors.joining("&"));
  }

  /** Defers loading ICU until the first query that has two fields to compare. */
  private static final class CollatorHolder {
    private static final Collator COLLATOR = Collator.getInstance(ULocale.ROOT).freeze();
  }
}
