package dev.lull.app.config;

import dev.lull.api.plugin.StepPlugin;
import dev.lull.steps.plugin.PluginFailures;
import java.net.URL;
import java.net.URLClassLoader;
import java.util.List;

/**
 * Loads one plugin's jar. Of Lull's class path it shares only the plugin API, Jackson and SLF4J. So
 * a plugin cannot come to depend on an internal class, and may bring any version of another
 * library.
 */
final class PluginClassLoader extends URLClassLoader {
  private static final List<String> SHARED =
      List.of(
          StepPlugin.class.getPackageName() + ".",
          "com.fasterxml.jackson.annotation.",
          "com.fasterxml.jackson.core.",
          "com.fasterxml.jackson.databind.",
          "org.slf4j.");

  PluginClassLoader(URL jar) {
    super(PluginFailures.CLASS_LOADER, new URL[] {jar}, getPlatformClassLoader());
  }

  @Override
  protected Class<?> findClass(String name) throws ClassNotFoundException {
    if (SHARED.stream().anyMatch(name::startsWith)) {
      return StepPlugin.class.getClassLoader().loadClass(name);
    }
    if (name.startsWith("dev.lull.")) {
      // The jar may have a copy of Lull inside it.
      throw new ClassNotFoundException(name);
    }
    return super.findClass(name);
  }
}
