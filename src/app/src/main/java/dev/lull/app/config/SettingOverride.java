package dev.lull.app.config;

import dev.lull.api.fault.FatalException;
import dev.lull.api.fault.SafeText;
import dev.lull.api.setting.ConfigNode;
import dev.lull.api.setting.NameSuggestions;
import dev.lull.api.step.StepKind;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.UnaryOperator;

/** Changes one setting of one step in a file's tree, for {@code replay --vary}. */
final class SettingOverride {
  private SettingOverride() {}

  /**
   * {@code setting} is a name such as {@code silence}, optionally after a step's name, as in {@code
   * debounce.silence}.
   */
  static ConfigNode apply(
      ConfigNode root, String pipeline, String setting, String value, List<StepKind> kinds) {
    return change(
        root,
        List.of("pipelines", pipeline, "steps"),
        steps -> vary((ConfigNode.Sequence) steps, setting, value, kinds));
  }

  private static ConfigNode vary(
      ConfigNode.Sequence steps, String setting, String value, List<StepKind> kinds) {
    List<String> path = List.of(setting.split("\\.", -1));
    List<ConfigNode> varied = new ArrayList<>(steps.items());
    List<String> matches = new ArrayList<>();
    Set<String> known = new LinkedHashSet<>();
    for (int i = 0; i < varied.size(); i++) {
      ConfigNode.Entry step = ((ConfigNode.Mapping) varied.get(i)).entries().get(0);
      StepKind kind = StepKinds.named(step.name(), kinds).orElseThrow();
      ConfigNode settings = StepsReader.expandShorthand(kind, step.value());
      String name =
          child(settings, "name") instanceof ConfigNode.Scalar given ? given.text() : kind.name();
      List<String> own =
          path.size() > 1 && path.get(0).equals(name) ? path.subList(1, path.size()) : path;
      known.addAll(kind.settings().names());
      if (kind.settings().names().contains(own.get(0))) {
        matches.add(name + "." + String.join(".", own));
        ConfigNode changed =
            change(settings, own, was -> new ConfigNode.Scalar(was.line(), value, value));
        varied.set(i, change(varied.get(i), List.of(kind.name()), was -> changed));
      }
    }
    if (matches.isEmpty()) {
      throw FatalException.badUsage(
          "--vary: no step has the setting "
              + SafeText.quote(setting)
              + "; "
              + NameSuggestions.hint(path.get(path.size() - 1), known));
    }
    if (matches.size() > 1) {
      throw FatalException.badUsage(
          "--vary: several steps have that setting; choose one of " + String.join(", ", matches));
    }
    return new ConfigNode.Sequence(steps.line(), varied);
  }

  private static ConfigNode change(
      ConfigNode node, List<String> path, UnaryOperator<ConfigNode> change) {
    if (path.isEmpty()) {
      return change.apply(node);
    }
    String name = path.get(0);
    List<ConfigNode.Entry> entries =
        new ArrayList<>(node instanceof ConfigNode.Mapping mapping ? mapping.entries() : List.of());
    entries.removeIf(entry -> entry.name().equals(name));
    ConfigNode was = child(node, name);
    entries.add(
        new ConfigNode.Entry(was.line(), name, change(was, path.subList(1, path.size()), change)));
    return new ConfigNode.Mapping(node.line(), entries);
  }

  static ConfigNode child(ConfigNode node, String name) {
    List<ConfigNode.Entry> entries =
        node instanceof ConfigNode.Mapping mapping ? mapping.entries() : List.of();
    return entries.stream()
        .filter(entry -> entry.name().equals(name))
        .map(ConfigNode.Entry::value)
        .findFirst()
        .orElse(new ConfigNode.Empty(node.line()));
  }
}
