package dev.lull.connector.upload;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermission;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Finds files that are open for writing, in the processes that this user can see in Linux's /proc.
 */
final class OpenFileDetector {
  private OpenFileDetector() {}

  /** Returns an empty set on systems other than Linux. */
  static Set<Path> openForWriting() {
    return list(Path.of("/proc"))
        .filter(process -> process.getFileName().toString().matches("\\d+"))
        .flatMap(process -> list(process.resolve("fd")))
        .flatMap(OpenFileDetector::targetIfWritable)
        .collect(Collectors.toSet());
  }

  /** A file descriptor's link in /proc has write permission if the file was opened for writing. */
  private static Stream<Path> targetIfWritable(Path descriptor) {
    try {
      return Files.getPosixFilePermissions(descriptor, LinkOption.NOFOLLOW_LINKS)
              .contains(PosixFilePermission.OWNER_WRITE)
          ? Stream.of(Files.readSymbolicLink(descriptor))
          : Stream.empty();
    } catch (IOException closedSince) {
      return Stream.empty();
    }
  }

  private static Stream<Path> list(Path folder) {
    try (Stream<Path> entries = Files.list(folder)) {
      return entries.toList().stream();
    } catch (IOException | UncheckedIOException hidden) {
      return Stream.empty();
    }
  }
}
