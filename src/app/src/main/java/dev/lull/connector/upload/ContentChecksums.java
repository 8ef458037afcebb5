package dev.lull.connector.upload;

import dev.lull.api.step.FieldHasher;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.security.DigestInputStream;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Base64;
import java.util.HexFormat;

/** The size of a file's content, and the checksums with which upload targets verify it. */
record ContentChecksums(long size, String sha256, String md5) {
  /** Reads the stream to its end and closes it. */
  static ContentChecksums of(InputStream bytes) throws IOException {
    MessageDigest sha256 = FieldHasher.newSha256();
    MessageDigest md5;
    try {
      md5 = MessageDigest.getInstance("MD5");
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("expected a Java runtime with MD5", e);
    }
    try (InputStream in =
        new DigestInputStream(
            new DigestInputStream(new BufferedInputStream(bytes, 1 << 16), sha256), md5)) {
      long size = in.transferTo(OutputStream.nullOutputStream());
      return new ContentChecksums(
          size,
          HexFormat.of().formatHex(sha256.digest()),
          Base64.getEncoder().encodeToString(md5.digest()));
    }
  }
}
