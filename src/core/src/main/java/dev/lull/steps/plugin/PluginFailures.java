package dev.lull.steps.plugin;

import dev.lull.api.fault.SafeText;
import java.util.Arrays;

/** Puts into words what a plugin's code has thrown. */
public final class PluginFailures {
  /** The name of each plugin's class loader, by which its frames are found in a stack trace. */
  public static final String CLASS_LOADER = "lull-plugin";

  private PluginFailures() {}

  /** The cause, which may quote a message or a setting. */
  public static String describe(Throwable thrown) {
    Throwable cause = thrown;
    for (int depth = 0; depth < 10 && cause != null; depth++, cause = cause.getCause()) {
      if (cause instanceof UnsupportedClassVersionError) {
        return "it was compiled for a newer Java than this one, which is Java %1$d; compile it with --release %1$d, or run Lull on the newer one"
            .formatted(Runtime.version().feature());
      }
      if (cause instanceof ClassNotFoundException) {
        String name = SafeText.oneLine(String.valueOf(cause.getMessage()), 200);
        return "it needs the class "
            + name
            + (name.startsWith("dev.lull.")
                ? ", which is not in this release's plugin API"
                : ", which is not in its jar");
      }
    }
    Throwable shown =
        thrown instanceof ExceptionInInitializerError && thrown.getCause() != null
            ? thrown.getCause()
            : thrown;
    return where(shown)
        + (shown.getMessage() == null ? "" : ": " + SafeText.oneLine(shown.getMessage(), 300));
  }

  /** The exception's class, and the plugin's line that led to it. It quotes no message. */
  static String where(Throwable thrown) {
    return "it threw "
        + thrown.getClass().getName()
        + Arrays.stream(thrown.getStackTrace())
            .filter(frame -> CLASS_LOADER.equals(frame.getClassLoaderName()))
            .findFirst()
            .map(frame -> " at " + frame.getFileName() + ":" + frame.getLineNumber())
            .orElse("");
  }
}
