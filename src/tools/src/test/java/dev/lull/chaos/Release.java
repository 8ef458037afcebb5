package dev.lull.chaos;

import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.api.plugin.StepPlugin;
import dev.lull.testing.ChildProcess;
import dev.lull.testing.LocalDeployment;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.spi.ToolProvider;
import java.util.stream.Stream;
import org.apache.commons.io.file.PathUtils;

/** An earlier release of Lull, which is run through its own {@code bin/lull}. */
record Release(Path launcher) {
  /** Builds a commit of this repository in {@code target/releases}, or reuses the build there. */
  static Release build(String commit) throws IOException {
    Path releases = Files.createDirectories(Path.of("target", "releases"));
    Path home = releases.resolve(commit);
    Path log = releases.resolve(commit + ".log");
    if (!Files.exists(home)) {
      if (ChildProcess.start(log, List.of("git", "cat-file", "-e", commit + "^{commit}"))
              .awaitExit()
          != 0) {
        throw new IllegalStateException(
            "expected the release's commit "
                + commit
                + " in the git history, found no such commit. In a shallow clone, run: git fetch --unshallow");
      }
      // It gets its final name last, so that a run that is cut off leaves no partial tree to reuse.
      Path unpacked = Files.createTempDirectory(releases, commit);
      Path archive = unpacked.resolve("source.tar");
      run(log, "git", "archive", "--prefix=source/", "--output=" + archive, commit);
      run(log, "tar", "-xf", archive.toString(), "-C", unpacked.toString());
      Files.move(unpacked.resolve("source"), home);
      PathUtils.deleteDirectory(unpacked);
    }
    Path launcher = home.resolve("bin/lull");
    // The launcher builds its checkout, unless that is built already.
    run(log, launcher.toString(), "--version");
    return new Release(launcher);
  }

  /** As {@link LocalDeployment#startInstance}, with these environment variables. */
  ChildProcess startInstance(
      LocalDeployment deployment, String name, Map<String, String> environment) throws IOException {
    List<String> command = new ArrayList<>(List.of("env"));
    environment.forEach((variable, value) -> command.add(variable + "=" + value));
    command.add(
        "LULL_JAVA_OPTS="
            + String.join(" ", SoakScenario.SMALL_JVM_OPTIONS)
            + " "
            + deployment.tmpDirOption());
    command.add(launcher.toString());
    command.addAll(List.of(deployment.runArguments(name)));
    return deployment.startProgram(name, command.toArray(String[]::new));
  }

  /** The release's classes and dependencies, where its launcher has built them. */
  String classPath() throws IOException {
    Path build = launcher.toRealPath().getParent().resolveSibling("target/launcher");
    // From 0.3.0 on, the application is a module, and its class path has the others.
    return build.resolve(Files.exists(build.resolve("app")) ? "app/classes" : "classes")
        + File.pathSeparator
        + Files.readString(build.resolve("classpath")).strip();
  }

  /** Compiles the source of one of this checkout's classes against the release, into a folder. */
  Path compile(Class<?> type, Path classes) throws IOException {
    String file = type.getName().replace('.', '/') + ".java";
    Path source;
    try (Stream<Path> sources = Files.walk(Path.of("src"))) {
      source = sources.filter(path -> path.endsWith(file)).findAny().orElseThrow();
    }
    runTool(
        "javac",
        "--release",
        "17",
        "-proc:none",
        "-cp",
        classPath(),
        "-d",
        classes.toString(),
        source.toString());
    return classes;
  }

  /** Builds a plugin's jar against the release. */
  void buildPlugin(Class<? extends StepPlugin> plugin, Path jar) throws IOException {
    Path classes = compile(plugin, jar.resolveSibling("plugin-classes"));
    Path services = Files.createDirectories(classes.resolve("META-INF/services"));
    Files.writeString(services.resolve(StepPlugin.class.getName()), plugin.getName() + "\n");
    runTool("jar", "--create", "--file", jar.toString(), "-C", classes.toString(), ".");
  }

  private static void runTool(String name, String... arguments) {
    int exitCode =
        ToolProvider.findFirst(name).orElseThrow().run(System.out, System.err, arguments);
    assertThat(exitCode).as("the exit code of %s", name).isZero();
  }

  private static void run(Path log, String... command) throws IOException {
    ChildProcess process = ChildProcess.start(log, List.of(command));
    int exitCode = process.awaitExit();
    assertThat(exitCode)
        .as("the exit code of %s, which printed:%n%s", List.of(command), process.output())
        .isZero();
  }
}
