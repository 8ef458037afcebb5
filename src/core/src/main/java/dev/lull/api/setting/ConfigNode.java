package dev.lull.api.setting;

import dev.lull.api.fault.SafeText;
import java.util.List;

/** A node of the parsed configuration file, with the line that it starts on. */
public sealed interface ConfigNode {
  int line();

  /** Describes the node for the second half of "expected ..., found ...". */
  String describe();

  /** A scalar as it was written, whether or not its variables could be substituted. */
  sealed interface Written extends ConfigNode {
    String written();
  }

  /**
   * A scalar value.
   *
   * @param text the value after variable substitution, which may hold a secret
   * @param written the value as it is in the file, which is safe to show
   */
  record Scalar(int line, String text, String written) implements Written {
    @Override
    public String describe() {
      return SafeText.quote(written);
    }
  }

  /** A setting with nothing after its colon, or {@code null}. */
  record Empty(int line) implements ConfigNode {
    @Override
    public String describe() {
      return "nothing";
    }
  }

  /** A scalar whose variables could not be substituted, for example because one is not set. */
  record Unresolved(int line, String written, String error) implements Written {
    @Override
    public String describe() {
      return error;
    }
  }

  /** A list. */
  record Sequence(int line, List<ConfigNode> items) implements ConfigNode {
    @Override
    public String describe() {
      return items.isEmpty() ? "an empty list" : "a list";
    }
  }

  /** Named values, in the file's order. */
  record Mapping(int line, List<Entry> entries) implements ConfigNode {
    @Override
    public String describe() {
      return entries.isEmpty() ? "an empty mapping" : "a mapping";
    }
  }

  /** One name of a mapping, and its value. */
  record Entry(int line, String name, ConfigNode value) {
    public ConfigNode nameAsNode() {
      return new Scalar(line, name, name);
    }
  }
}
