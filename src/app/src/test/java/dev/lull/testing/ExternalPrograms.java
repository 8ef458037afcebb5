package dev.lull.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;
import java.util.Optional;

/**
 * Third-party programs that some tests need. Without one, those tests are skipped, or fail in CI.
 */
public final class ExternalPrograms {
  private ExternalPrograms() {}

  public static void require(boolean isThere, String what) {
    if (System.getenv("CI") == null) {
      assumeTrue(isThere, what + " is not installed");
    }
    assertThat(isThere).as("%s is installed", what).isTrue();
  }

  public static Path require(String program) {
    Optional<Path> found =
        Arrays.stream(System.getenv("PATH").split(File.pathSeparator))
            .map(folder -> Path.of(folder, program))
            .filter(Files::isExecutable)
            .findFirst();
    require(found.isPresent(), program);
    return found.orElseThrow();
  }

  /** Runs a program to its end, and returns what it printed. */
  public static String run(String input, Map<String, String> environment, String... command)
      throws IOException, InterruptedException {
    ProcessBuilder builder =
        new ProcessBuilder(command).redirectError(ProcessBuilder.Redirect.INHERIT);
    builder.environment().putAll(environment);
    Process process = builder.start();
    try (OutputStream in = process.getOutputStream()) {
      in.write(input.getBytes(UTF_8));
    }
    String output = new String(process.getInputStream().readAllBytes(), UTF_8);
    assertThat(process.waitFor()).as("the exit code of %s", command[0]).isZero();
    return output;
  }
}
