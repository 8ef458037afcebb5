package dev.lull.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** Checks a committed file that the code generates. {@code mvn test -Dregenerate} rewrites it. */
public final class GeneratedFile {
  private GeneratedFile() {}

  public static void check(Path file, String content) throws IOException {
    if (System.getProperty("regenerate") != null) {
      Files.createDirectories(file.getParent());
      Files.writeString(file, content);
    }
    assertThat(file)
        .as("%s is stale; mvn test -Dregenerate writes it anew", file)
        .content(UTF_8)
        .isEqualTo(content);
  }
}
