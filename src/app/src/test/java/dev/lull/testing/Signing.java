package dev.lull.testing;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.security.GeneralSecurityException;
import java.util.HexFormat;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;

/** Computes HMAC signatures as a client would, independently of Lull's code. */
public final class Signing {
  private Signing() {}

  public static String hmacHex(String algorithm, String secret, String text) {
    try {
      Mac mac = Mac.getInstance(algorithm);
      mac.init(new SecretKeySpec(secret.getBytes(UTF_8), algorithm));
      return HexFormat.of().formatHex(mac.doFinal(text.getBytes(UTF_8)));
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException(e);
    }
  }

  public static String hmacHex(String secret, String text) {
    return hmacHex("HmacSHA256", secret, text);
  }

  public static String epochSeconds() {
    return Long.toString(System.currentTimeMillis() / 1000);
  }
}
