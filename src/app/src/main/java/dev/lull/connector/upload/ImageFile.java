package dev.lull.connector.upload;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.nio.file.attribute.FileTime;
import java.util.Set;
import org.apache.commons.io.input.ProxyInputStream;
import org.jspecify.annotations.Nullable;

/**
 * An image file with the attributes that it had when it was scanned. Reading or deleting it fails
 * if it has changed since.
 */
record ImageFile(Path path, ImageName name, String dataset, ImageFile.Attributes attributes) {
  static final String THUMBNAILS = "thumbnails";
  static final String STILL_BEING_WRITTEN = "The file is still being written";

  /** The file attributes that change when a file is written or replaced. */
  record Attributes(long size, FileTime modified, @Nullable Object inode) {
    static Attributes of(Path path) throws IOException {
      BasicFileAttributes file =
          Files.readAttributes(path, BasicFileAttributes.class, LinkOption.NOFOLLOW_LINKS);
      if (!file.isRegularFile()) {
        throw new IOException(
            path
                + (file.isSymbolicLink()
                    ? " is a symbolic link, which is not followed"
                    : " is no regular file"));
      }
      return new Attributes(file.size(), file.lastModifiedTime(), file.fileKey());
    }
  }

  /**
   * Throws if the file has changed, is open for writing or is empty. Call this after the settle
   * time has passed.
   */
  void checkSettled(Set<Path> beingWritten) throws IOException {
    checkUnchanged();
    if (beingWritten.contains(path)) {
      throw new IOException(STILL_BEING_WRITTEN);
    }
    if (attributes.size == 0) {
      throw new IOException("The file is empty, and may not have been written yet");
    }
  }

  String fileName() {
    return path.getFileName().toString();
  }

  /**
   * Opens the file. If the file has changed, the stream throws instead of returning its last bytes,
   * so that partial content is never taken for the whole image.
   */
  InputStream open() throws IOException {
    return new ProxyInputStream(Files.newInputStream(path, LinkOption.NOFOLLOW_LINKS)) {
      private long bytesRead;

      @Override
      protected void afterRead(int count) throws IOException {
        bytesRead += Math.max(0, count);
        if (count < 0 || bytesRead >= attributes.size) {
          checkUnchanged();
        }
      }
    };
  }

  /**
   * Deletes the image and its thumbnail. The thumbnail goes first, because after a crash no later
   * run would find a thumbnail whose image is gone.
   */
  void delete() throws IOException {
    checkUnchanged();
    Path thumbnails = path.resolveSibling(THUMBNAILS);
    Path thumbnail = thumbnails.resolve(path.getFileName());
    if (Files.isDirectory(thumbnails, LinkOption.NOFOLLOW_LINKS)
        && Files.isRegularFile(thumbnail, LinkOption.NOFOLLOW_LINKS)) {
      Files.deleteIfExists(thumbnail);
    }
    Files.deleteIfExists(path);
  }

  void checkUnchanged() throws IOException {
    if (!Attributes.of(path).equals(attributes)) {
      throw new IOException(STILL_BEING_WRITTEN);
    }
  }
}
