package dev.lull.api.setting;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;

/** Collects configuration errors, so that validation continues after the first. */
public final class ConfigProblems {
  private final List<ConfigProblem> found = new ArrayList<>();

  public void add(int line, String path, String message) {
    found.add(new ConfigProblem(line, path, message));
  }

  /**
   * Reads the part called {@code name}. If it is invalid, records its errors and returns nothing.
   */
  public <T> Optional<T> attempt(String name, Supplier<T> reading) {
    try {
      return Optional.of(reading.get());
    } catch (InvalidConfigException invalid) {
      invalid.problems().forEach(p -> found.add(name.isEmpty() ? p : p.under(name)));
      return Optional.empty();
    }
  }

  public void throwIfAny() {
    if (!found.isEmpty()) {
      throw new InvalidConfigException(found);
    }
  }
}
