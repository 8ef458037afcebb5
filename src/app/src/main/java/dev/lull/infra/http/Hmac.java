package dev.lull.infra.http;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.lull.api.step.FieldHasher;
import java.security.GeneralSecurityException;
import java.security.MessageDigest;
import java.util.HexFormat;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;

/** HMAC and SHA-256 hashes, and constant-time comparison of secrets. */
public final class Hmac {
  public static final String SHA256 = "HmacSHA256";

  private Hmac() {}

  /** Returns the HMAC of {@code prefix} followed by {@code body}. */
  public static byte[] of(String algorithm, byte[] key, String prefix, byte[] body) {
    try {
      Mac mac = Mac.getInstance(algorithm);
      mac.init(new SecretKeySpec(key, algorithm));
      mac.update(prefix.getBytes(UTF_8));
      return mac.doFinal(body);
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("every Java runtime has " + algorithm, e);
    }
  }

  public static String sha256(byte[] bytes) {
    return HexFormat.of().formatHex(FieldHasher.newSha256().digest(bytes));
  }

  public static String sha512(byte[] bytes) {
    try {
      return HexFormat.of().formatHex(MessageDigest.getInstance("SHA-512").digest(bytes));
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("every Java runtime has SHA-512", e);
    }
  }

  /** The running time depends only on the length of {@code given}. */
  public static boolean constantTimeEquals(String given, String secret) {
    return MessageDigest.isEqual(given.getBytes(UTF_8), secret.getBytes(UTF_8));
  }
}
