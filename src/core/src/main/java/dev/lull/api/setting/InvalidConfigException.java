package dev.lull.api.setting;

import java.util.Comparator;
import java.util.List;
import java.util.stream.Collectors;

/** Carries all errors found in one part of a configuration up to the enclosing part. */
public final class InvalidConfigException extends RuntimeException {
  private static final long serialVersionUID = 1;

  private final transient List<ConfigProblem> problems;

  public InvalidConfigException(List<ConfigProblem> problems) {
    super(null, null, false, false);
    this.problems = List.copyOf(problems);
  }

  public InvalidConfigException(int line, String message) {
    this(List.of(new ConfigProblem(line, "", message)));
  }

  public static InvalidConfigException expected(String expected, ConfigNode found) {
    return new InvalidConfigException(
        found.line(),
        found instanceof ConfigNode.Unresolved
            ? found.describe()
            : "expected " + expected + ", found " + found.describe());
  }

  public List<ConfigProblem> problems() {
    return problems;
  }

  /** Lists the errors one per line, sorted by line number. */
  public String describe(String file) {
    return problems.stream()
        .sorted(Comparator.comparingInt(ConfigProblem::line))
        .map(problem -> problem.describe(file))
        .distinct()
        .collect(Collectors.joining("\n"));
  }
}
