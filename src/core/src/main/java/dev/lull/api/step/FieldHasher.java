package dev.lull.api.step;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Arrays;
import java.util.HexFormat;

/**
 * Hashes a sequence of fields to 128 bits. Each field is prefixed with its length, so "ab", "c"
 * differs from "a", "bc". Reusable, and not thread-safe.
 */
public final class FieldHasher {
  public static final int BYTES = 16;

  private final MessageDigest sha256 = newSha256();

  /**
   * Buffers small fields, because a call of {@link MessageDigest#update} costs more than hashing
   * them.
   */
  private final ByteBuffer pending = ByteBuffer.allocate(1024);

  public static MessageDigest newSha256() {
    try {
      return MessageDigest.getInstance("SHA-256");
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("every Java runtime has SHA-256", e);
    }
  }

  public FieldHasher add(long field) {
    if (pending.remaining() < Long.BYTES) {
      drain();
    }
    pending.putLong(field);
    return this;
  }

  public FieldHasher add(String field) {
    return add(field.getBytes(UTF_8));
  }

  public FieldHasher add(byte[] field) {
    add(field.length);
    if (field.length <= pending.remaining()) {
      pending.put(field);
    } else {
      drain();
      sha256.update(field);
    }
    return this;
  }

  /** Returns the hash, and resets this hasher for the next. */
  public byte[] finish() {
    drain();
    return Arrays.copyOf(sha256.digest(), BYTES);
  }

  public String finishAsText() {
    return HexFormat.of().formatHex(finish());
  }

  private void drain() {
    sha256.update(pending.flip());
    pending.clear();
  }
}
