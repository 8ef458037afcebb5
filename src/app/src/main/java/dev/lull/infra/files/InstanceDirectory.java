package dev.lull.infra.files;

import dev.lull.api.fault.FatalException;
import java.io.IOException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.UUID;

/**
 * This instance's local data directory. Instances that share a data directory each lock the first
 * free numbered subdirectory, so a restart finds its state stores and its instance id again.
 * Everything in it can be rebuilt.
 */
public final class InstanceDirectory implements AutoCloseable {
  private static final String SIGNATURE_SUFFIX = ".signature";

  private final Path directory;
  private final DirectoryLock lock;

  private InstanceDirectory(Path directory, DirectoryLock lock) {
    this.directory = directory;
    this.lock = lock;
  }

  public static InstanceDirectory acquire(Path root, String application) {
    for (int number = 1; ; number++) {
      Path directory = root.resolve(application + "-" + number);
      Optional<DirectoryLock> lock = DirectoryLock.tryAcquire(directory);
      if (lock.isPresent()) {
        return new InstanceDirectory(directory, lock.get());
      }
    }
  }

  public Path directory() {
    return directory;
  }

  /** The {@code group.instance.id} of this process, which is generated on first use. */
  public String instanceId() {
    if (read("instance").isEmpty()) {
      write("instance", "lull-" + UUID.randomUUID());
    }
    return read("instance");
  }

  /**
   * Returns the text of a small file in this directory, or an empty string if it does not exist.
   */
  public String read(String name) {
    Path file = directory.resolve(name);
    try {
      return Files.exists(file) ? Files.readString(file) : "";
    } catch (IOException e) {
      throw FatalException.from("cannot read " + file, e);
    }
  }

  public void write(String name, String text) {
    try {
      Files.writeString(directory.resolve(name), text);
    } catch (IOException e) {
      throw FatalException.from("cannot write " + directory.resolve(name), e);
    }
  }

  /**
   * Whether a store's files were built under these conditions, such as from the same topic. If not,
   * the caller must delete them and then call {@link #sign}.
   */
  public boolean isSigned(String store, String signature) {
    return read(store + SIGNATURE_SUFFIX).equals(signature);
  }

  public void sign(String store, String signature) {
    write(store + SIGNATURE_SUFFIX, signature);
  }

  /** Removes every signature, so that each store is rebuilt when it is next opened. */
  public void invalidateStores() {
    try (DirectoryStream<Path> files =
        Files.newDirectoryStream(directory, "*" + SIGNATURE_SUFFIX)) {
      for (Path file : files) {
        Files.delete(file);
      }
    } catch (IOException e) {
      throw FatalException.from("cannot discard the stores in " + directory, e);
    }
  }

  @Override
  public void close() {
    lock.close();
  }
}
