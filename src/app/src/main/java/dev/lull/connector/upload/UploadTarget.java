package dev.lull.connector.upload;

import java.io.IOException;

/** The storage that images are uploaded to. Thread-safe. */
interface UploadTarget extends AutoCloseable {
  /** A stored copy whose checksum has been verified. */
  record StoredCopy(String uri, boolean alreadyExisted) {}

  /**
   * Stores an image without ever overwriting anything. The message of an exception is shown to the
   * user.
   */
  StoredCopy store(ImageFile image, ContentChecksums checksums)
      throws IOException, InterruptedException;

  @Override
  void close();

  static IOException nameTaken(String uri) {
    return new IOException("The name is taken by other content at " + uri);
  }

  static IOException corrupted() {
    return new IOException("The stored copy differed from the file, and was removed");
  }
}
