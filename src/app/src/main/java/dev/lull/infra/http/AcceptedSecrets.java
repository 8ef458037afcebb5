package dev.lull.infra.http;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.lull.api.setting.SettingType;
import dev.lull.api.setting.SettingTypes;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.function.UnaryOperator;

/**
 * A set of secrets of which any one is accepted, which allows rotation. {@code toString} reveals
 * none of them.
 */
public final class AcceptedSecrets {
  public static final SettingType<String> ONE =
      SettingTypes.secret(
          "a secret that is not empty",
          text -> Optional.of(text).filter(given -> !given.isBlank()));
  public static final SettingType<AcceptedSecrets> TYPE = ONE.oneOrMore().map(AcceptedSecrets::new);

  private final List<String> secrets;

  public AcceptedSecrets(List<String> secrets) {
    this.secrets = secrets;
  }

  /** Compares in constant time, which reveals neither which secret matched nor how much of one. */
  public boolean contains(String given) {
    return anyDerives(given, secret -> secret);
  }

  /**
   * Whether {@code derive} turns any of the secrets into {@code given}, such as a key into a
   * signature.
   */
  public boolean anyDerives(String given, UnaryOperator<String> derive) {
    boolean matches = false;
    for (String secret : secrets) {
      matches |= Hmac.constantTimeEquals(given, derive.apply(secret));
    }
    return matches;
  }

  /**
   * Whether {@code hex} is the HMAC-SHA256 of {@code prefix} followed by {@code body}, under any of
   * the secrets.
   */
  public boolean verifyHmacSha256(String hex, String prefix, byte[] body) {
    return anyDerives(
        hex.toLowerCase(Locale.ROOT),
        secret ->
            HexFormat.of().formatHex(Hmac.of(Hmac.SHA256, secret.getBytes(UTF_8), prefix, body)));
  }
}
