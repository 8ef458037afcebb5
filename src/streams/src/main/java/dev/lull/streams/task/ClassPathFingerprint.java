package dev.lull.streams.task;

import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.stream.Stream;

/** Tells one build of the running program from another, by the sizes and dates of its files. */
final class ClassPathFingerprint {
  /** A folder on the class path may be a home directory. */
  private static final int MAX_FILES_IN_FOLDER = 20_000;

  private ClassPathFingerprint() {}

  static long take() {
    long hash = 1;
    for (String entry : System.getProperty("java.class.path", "").split(File.pathSeparator, -1)) {
      try (Stream<Path> files = Files.walk(Path.of(entry))) {
        hash =
            31 * hash
                + files
                    .limit(MAX_FILES_IN_FOLDER)
                    .filter(file -> file.toString().matches(".*\\.(class|[jw]ar)"))
                    .map(Path::toFile)
                    .mapToLong(file -> 31 * file.lastModified() + file.length())
                    .sum();
      } catch (IOException | UncheckedIOException | InvalidPathException unreadable) {
        // The JVM skips such an entry too.
      }
    }
    return hash;
  }
}
