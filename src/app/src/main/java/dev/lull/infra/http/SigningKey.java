package dev.lull.infra.http;

import dev.lull.api.setting.SettingType;
import dev.lull.api.setting.SettingTypes;
import java.net.http.HttpRequest;
import java.util.Base64;
import java.util.Optional;

/** A signing secret of the Standard Webhooks scheme. {@code toString} does not reveal it. */
public final class SigningKey {
  public static final SettingType<SigningKey> TYPE =
      SettingTypes.secret(
          "a Standard Webhooks secret: whsec_ and then Base64, as `openssl rand -base64 32` prints it",
          SigningKey::parse);

  private final byte[] key;

  private SigningKey(byte[] key) {
    this.key = key;
  }

  private static Optional<SigningKey> parse(String secret) {
    try {
      return Optional.of(Base64.getDecoder().decode(secret.replaceFirst("^whsec_", "")))
          .filter(key -> key.length > 0)
          .map(SigningKey::new);
    } catch (IllegalArgumentException notBase64) {
      return Optional.empty();
    }
  }

  /** Returns one entry of the {@code webhook-signature} header. */
  public String signature(String id, String timestamp, byte[] body) {
    return "v1,"
        + Base64.getEncoder()
            .encodeToString(Hmac.of(Hmac.SHA256, key, id + "." + timestamp + ".", body));
  }

  public void sign(HttpRequest.Builder request, String id, byte[] body) {
    String now = Long.toString(System.currentTimeMillis() / 1000);
    request
        .setHeader("webhook-id", id)
        .setHeader("webhook-timestamp", now)
        .setHeader("webhook-signature", signature(id, now, body));
  }
}
