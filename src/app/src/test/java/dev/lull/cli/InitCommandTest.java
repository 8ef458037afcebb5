package dev.lull.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class InitCommandTest {
  @TempDir Path folder;

  @ParameterizedTest
  @EnumSource(InitCommand.Kind.class)
  void everyKindPassesCheckWithoutAWarningAndNamesItsVariables(InitCommand.Kind kind)
      throws IOException {
    Path file = folder.resolve("lull.yaml");
    String said = CommandResult.lull("init", kind.name().toLowerCase(Locale.ROOT), file).success();

    CommandResult check = CommandResult.lull("check", file);
    assertThat(check.success()).startsWith("ok");
    assertThat(check.err()).isEmpty();
    assertThat(said).contains("lull run " + file).containsPattern("'lull ready':\n   \\S");
    assertThat(names("(?m)^   ([A-Z_]+)  ", said))
        .isEqualTo(names("\\$\\{(\\w+)", Files.readString(file)));
  }

  @Test
  void nothingIsOverwrittenOrWrittenThroughALink() throws IOException {
    Path file = Files.writeString(folder.resolve("mine.yaml"), "mine");
    Path link = Files.createSymbolicLink(folder.resolve("link.yaml"), folder.resolve("absent"));

    for (Path taken : List.of(file, link, folder)) {
      CommandResult result = CommandResult.lull("init", "debounce", taken);
      assertThat(result.code()).isEqualTo(2);
      assertThat(result.err()).contains(taken + " exists already");
    }
    assertThat(file).hasContent("mine");
    assertThat(folder.resolve("absent")).doesNotExist();
  }

  @Test
  void aWrongKindOrDirectoryIsNamed() {
    CommandResult wrongKind = CommandResult.lull("init", "discord", folder.resolve("a.yaml"));
    assertThat(wrongKind.code()).isEqualTo(2);
    assertThat(wrongKind.err()).contains("discord", "telegram", "join");
    assertThat(CommandResult.lull("init", "join", folder.resolve("no/a.yaml")).err())
        .contains("its directory does not exist");
    assertThat(folder).isEmptyDirectory();
  }

  private static Set<String> names(String regex, String text) {
    return Pattern.compile(regex)
        .matcher(text)
        .results()
        .map(found -> found.group(1))
        .collect(Collectors.toSet());
  }
}
