package dev.lull.app.config;

import dev.lull.api.fault.SafeText;
import dev.lull.api.plugin.StepPlugin;
import dev.lull.api.setting.ConfigNode;
import dev.lull.api.setting.InvalidConfigException;
import dev.lull.api.setting.Setting;
import dev.lull.api.setting.SettingType;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.step.StepKind;
import dev.lull.steps.plugin.PluginConfig;
import dev.lull.steps.plugin.PluginFailures;
import java.io.IOException;
import java.net.URL;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.ServiceConfigurationError;
import java.util.ServiceLoader;
import java.util.jar.JarFile;

/** Loads the kinds of step from the jars under {@code plugins}. */
final class PluginLoader {
  static final Setting<ConfigNode> SETTING =
      Setting.optional(
          "plugins",
          SettingTypes.TEXT.oneOrMore().deferred(),
          "Jars with steps of your own, relative to this file.");

  private static final String SERVICE_ENTRY = "META-INF/services/" + StepPlugin.class.getName();

  private final Path folder;
  private final List<StepKind> kinds = new ArrayList<>(StepKinds.ALL);

  /** Who defines each kind, for the error about a second one of that name. */
  private final Map<String, String> definedBy = new HashMap<>();

  PluginLoader(Path folder) {
    this.folder = folder;
    kinds.forEach(kind -> definedBy.put(kind.name(), "Lull"));
  }

  /** Lull's own kinds, and those that have been loaded. */
  List<StepKind> kinds() {
    return List.copyOf(kinds);
  }

  /** Loads each jar that it can, and throws {@link InvalidConfigException} for the others. */
  List<Path> load(ConfigNode jars) {
    return new SettingType<>(SettingTypes.TEXT.schema(), this::loadJar).oneOrMore().read(jars);
  }

  private Path loadJar(ConfigNode node) {
    Path jar;
    try {
      jar = folder.resolve(SettingTypes.TEXT.read(node));
    } catch (InvalidPathException e) {
      throw InvalidConfigException.expected("the path of a jar", node);
    }
    String name = SafeText.oneLine(jar.toString(), 300);
    for (StepKind kind : kindsIn(urlOf(jar, name, node.line()), name, node.line())) {
      String earlier = definedBy.putIfAbsent(kind.name(), name);
      if (earlier != null) {
        throw new InvalidConfigException(
            node.line(),
            name
                + " has a step '"
                + kind.name()
                + "', and "
                + earlier
                + " already has one of that name");
      }
      kinds.add(kind);
    }
    return jar;
  }

  /** A class loader would take a file that it cannot read for an empty jar. */
  private static URL urlOf(Path jar, String name, int line) {
    if (!Files.exists(jar)) {
      throw new InvalidConfigException(line, "there is no file " + name);
    }
    try {
      new JarFile(jar.toFile()).close();
      return jar.toUri().toURL();
    } catch (IOException e) {
      throw new InvalidConfigException(
          line,
          "cannot read "
              + name
              + " as a jar: "
              + SafeText.oneLine(String.valueOf(e.getMessage()), 300));
    }
  }

  /** The class loader stays open for as long as its steps are in use. */
  private static List<StepKind> kindsIn(URL jar, String name, int line) {
    List<StepKind> found = new ArrayList<>();
    String failure;
    try {
      for (StepPlugin plugin : ServiceLoader.load(StepPlugin.class, new PluginClassLoader(jar))) {
        found.add(PluginConfig.kindOf(plugin, line));
      }
      if (!found.isEmpty()) {
        return found;
      }
      failure = "expected the name of a class in its " + SERVICE_ENTRY + ", found none";
    } catch (InvalidConfigException wrong) {
      failure = wrong.problems().get(0).message();
    } catch (ServiceConfigurationError wrong) {
      Throwable cause = wrong.getCause();
      failure =
          cause == null || cause instanceof NoSuchMethodException
              ? "its service entry is wrong: "
                  + SafeText.oneLine(String.valueOf(wrong.getMessage()), 300)
              : PluginFailures.describe(cause);
    } catch (Exception | LinkageError | AssertionError | StackOverflowError thrown) {
      failure = PluginFailures.describe(thrown);
    }
    throw new InvalidConfigException(line, "cannot load " + name + ": " + failure);
  }
}
