package dev.lull.app.config;

import dev.lull.api.fault.FatalException;
import dev.lull.api.fault.SafeText;
import dev.lull.api.setting.ConfigNode;
import dev.lull.infra.files.TextFiles;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.Map;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Fills in <code>${VAR}</code>, <code>${VAR:-default}</code> and <code>${file:PATH}</code>. */
final class VariableSubstitution {
  private static final Pattern REFERENCE =
      Pattern.compile("(\\$?)\\$\\{(?:file:([^}]++)|([A-Za-z_][A-Za-z0-9_]*+)(?::-([^}]*+))?)}");
  private static final int MAX_FILE_BYTES = 1 << 20;

  private final Map<String, String> environment;
  private final Path folder;

  /** Relative paths are resolved against {@code folder}. */
  VariableSubstitution(Map<String, String> environment, Path folder) {
    this.environment = environment;
    this.folder = folder;
  }

  /**
   * Substitutes in one scalar after YAML parsing, so a variable's value is never parsed as YAML.
   */
  ConfigNode substitute(int line, String written) {
    try {
      String text =
          REFERENCE.matcher(written).replaceAll(found -> Matcher.quoteReplacement(valueOf(found)));
      return new ConfigNode.Scalar(line, text, written);
    } catch (FatalException | InvalidPathException e) {
      return new ConfigNode.Unresolved(
          line, written, SafeText.oneLine(String.valueOf(e.getMessage()), 300));
    }
  }

  private String valueOf(MatchResult reference) {
    if (!reference.group(1).isEmpty()) {
      return reference.group().substring(1);
    }
    if (reference.group(2) != null) {
      // Editors and `echo` end a file with a line break, which is not part of the secret.
      return TextFiles.read(folder.resolve(reference.group(2)), MAX_FILE_BYTES)
          .replaceFirst("\\R\\z", "");
    }
    String name = reference.group(3);
    String fallback = reference.group(4);
    String value = environment.get(name);
    if (fallback != null) {
      return value == null || value.isEmpty() ? fallback : value;
    }
    if (value == null) {
      throw FatalException.badUsage(
          "the environment variable "
              + name
              + " is not set; set it, or write ${"
              + name
              + ":-default}");
    }
    return value;
  }
}
