package dev.lull.infra.files;

import dev.lull.api.fault.FatalException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.channels.FileChannel;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Optional;

/** An exclusive lock on a directory, which is held until it is closed or the process dies. */
public final class DirectoryLock implements AutoCloseable {
  private final FileChannel file;

  private DirectoryLock(FileChannel file) {
    this.file = file;
  }

  /**
   * Creates the directory if it is missing, and locks it. Returns nothing if it is already locked.
   */
  public static Optional<DirectoryLock> tryAcquire(Path directory) {
    try {
      Files.createDirectories(directory);
      FileChannel file =
          FileChannel.open(
              directory.resolve("lull.lock"), StandardOpenOption.CREATE, StandardOpenOption.WRITE);
      if (lock(file)) {
        return Optional.of(new DirectoryLock(file));
      }
      file.close();
      return Optional.empty();
    } catch (IOException e) {
      throw FatalException.failed(
          "cannot write to " + directory + " (" + e + "); choose another --data-dir");
    }
  }

  private static boolean lock(FileChannel file) throws IOException {
    try {
      return file.tryLock() != null;
    } catch (OverlappingFileLockException heldWithinThisProcess) {
      return false;
    }
  }

  @Override
  public void close() {
    try {
      file.close();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
