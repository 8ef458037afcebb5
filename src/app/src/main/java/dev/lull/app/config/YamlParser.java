package dev.lull.app.config;

import dev.lull.api.fault.SafeText;
import dev.lull.api.setting.ConfigNode;
import dev.lull.api.setting.ConfigProblems;
import dev.lull.api.setting.InvalidConfigException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.snakeyaml.engine.v2.api.LoadSettings;
import org.snakeyaml.engine.v2.api.lowlevel.Compose;
import org.snakeyaml.engine.v2.exceptions.Mark;
import org.snakeyaml.engine.v2.exceptions.MarkedYamlEngineException;
import org.snakeyaml.engine.v2.exceptions.ReaderException;
import org.snakeyaml.engine.v2.exceptions.YamlEngineException;
import org.snakeyaml.engine.v2.nodes.MappingNode;
import org.snakeyaml.engine.v2.nodes.NodeTuple;
import org.snakeyaml.engine.v2.nodes.ScalarNode;
import org.snakeyaml.engine.v2.nodes.SequenceNode;

/** Reads YAML 1.2 into nodes that know their lines. Scalars stay text until a type reads them. */
final class YamlParser {
  /** Aliases can expand a small file into a huge or infinite tree. */
  private static final int MAX_NODES = 200_000;

  private static final int MAX_DEPTH = 50;
  private static final Set<String> NULLS = Set.of("", "~", "null", "Null", "NULL");

  private final VariableSubstitution variables;
  private final ConfigProblems problems;
  private int nodes;

  private YamlParser(VariableSubstitution variables, ConfigProblems problems) {
    this.variables = variables;
    this.problems = problems;
  }

  /**
   * Adds recoverable errors to {@code problems}, and throws {@link InvalidConfigException} for the
   * others.
   */
  static ConfigNode parse(String text, VariableSubstitution variables, ConfigProblems problems) {
    // Use one buffer for the whole text, because the library fails on an emoji that spans two
    // buffers.
    LoadSettings settings = LoadSettings.builder().setBufferSize(text.length() + 1).build();
    try {
      return new Compose(settings)
          .composeString(text)
          .map(root -> new YamlParser(variables, problems).convert(root, 0))
          .orElse(new ConfigNode.Empty(1));
    } catch (MarkedYamlEngineException e) {
      // The exception's own message would quote the line, which may hold a secret.
      String context =
          e.getContext() == null || e.getContext().isEmpty()
              ? ""
              : " (" + e.getContext() + " from line " + line(e.getContextMark()) + ")";
      throw new InvalidConfigException(
          line(e.getProblemMark()),
          "not valid YAML: " + SafeText.oneLine(e.getProblem() + context, 300));
    } catch (ReaderException e) {
      int line =
          1
              + (int)
                  text.codePoints()
                      .takeWhile(c -> c != e.getCodePoint())
                      .filter(c -> c == '\n')
                      .count();
      throw new InvalidConfigException(
          line,
          String.format("not valid YAML: the character U+%04X is not allowed", e.getCodePoint()));
    } catch (YamlEngineException | IllegalArgumentException e) {
      throw new InvalidConfigException(
          1, "not valid YAML: " + SafeText.oneLine(String.valueOf(e.getMessage()), 300));
    } catch (StackOverflowError e) {
      throw new InvalidConfigException(1, "the file is nested too deeply");
    }
  }

  private ConfigNode convert(org.snakeyaml.engine.v2.nodes.Node node, int depth) {
    int line = line(node.getStartMark());
    if (++nodes > MAX_NODES || depth > MAX_DEPTH) {
      throw new InvalidConfigException(
          line, "with its aliases written out, the file is too large or nested too deeply");
    }
    if (node instanceof MappingNode mapping) {
      return mapping(mapping, line, depth);
    }
    if (node instanceof SequenceNode sequence) {
      return new ConfigNode.Sequence(
          line, sequence.getValue().stream().map(item -> convert(item, depth + 1)).toList());
    }
    ScalarNode scalar = (ScalarNode) node;
    return scalar.isPlain() && NULLS.contains(scalar.getValue())
        ? new ConfigNode.Empty(line)
        : variables.substitute(line, scalar.getValue());
  }

  private ConfigNode mapping(MappingNode mapping, int line, int depth) {
    Map<String, ConfigNode.Entry> entries = new LinkedHashMap<>();
    List<ConfigNode> merged = new ArrayList<>();
    for (NodeTuple tuple : mapping.getValue()) {
      int keyLine = line(tuple.getKeyNode().getStartMark());
      if (!(tuple.getKeyNode() instanceof ScalarNode key)) {
        problems.add(keyLine, "", "expected a name before the colon, found a list or a mapping");
        continue;
      }
      ConfigNode value = convert(tuple.getValueNode(), depth + 1);
      if (key.isPlain() && key.getValue().equals("<<")) {
        merged.addAll(
            value instanceof ConfigNode.Sequence several ? several.items() : List.of(value));
        continue;
      }
      ConfigNode.Entry earlier =
          entries.put(key.getValue(), new ConfigNode.Entry(keyLine, key.getValue(), value));
      if (earlier != null) {
        problems.add(
            keyLine,
            "",
            SafeText.quote(key.getValue())
                + " is given twice; it is also on line "
                + earlier.line());
      }
    }
    for (ConfigNode defaults : merged) {
      if (!(defaults instanceof ConfigNode.Mapping more)) {
        throw InvalidConfigException.expected("a mapping to merge", defaults);
      }
      more.entries().forEach(entry -> entries.putIfAbsent(entry.name(), entry));
    }
    return new ConfigNode.Mapping(line, List.copyOf(entries.values()));
  }

  private static int line(Optional<Mark> mark) {
    return mark.map(Mark::getLine).orElse(0) + 1;
  }
}
