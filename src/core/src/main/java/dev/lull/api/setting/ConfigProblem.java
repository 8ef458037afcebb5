package dev.lull.api.setting;

import dev.lull.api.fault.SafeText;

/**
 * One error or warning in a configuration.
 *
 * @param path the dotted name of the setting; each enclosing section prepends its own name
 */
public record ConfigProblem(int line, String path, String message) {
  ConfigProblem under(String name) {
    return new ConfigProblem(line, path.isEmpty() ? name : name + "." + path, message);
  }

  public String describe(String file) {
    return file
        + ":"
        + line
        + ": "
        + (path.isEmpty() ? "" : SafeText.oneLine(path, 200) + ": ")
        + message;
  }
}
