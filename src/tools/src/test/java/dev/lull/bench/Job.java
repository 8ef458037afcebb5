package dev.lull.bench;

import dev.lull.testing.ChildProcess;
import dev.lull.testing.LocalDeployment;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/**
 * One fresh start of a contender.
 *
 * @param output the output topic, and also the name of the group, the state's folder and the log
 * @param isLive whether the input arrives while the contender runs, rather than being a backlog
 */
record Job(LocalDeployment deployment, Workload workload, String output, boolean isLive) {
  static final String OWN_CLASS_PATH = System.getProperty("java.class.path");

  Path stateDir() {
    return deployment.folder.resolve(output);
  }

  /**
   * The arguments of a baseline's main class: servers, input topics, output topic, silence in
   * milliseconds, state directory, and "live" or "backlog".
   */
  List<String> arguments() {
    return List.of(
        deployment.bootstrapServers(),
        String.join(",", workload.topics()),
        output,
        Long.toString(workload.silence().orElse(0)),
        stateDir().toString(),
        isLive ? "live" : "backlog");
  }

  ChildProcess startJava(
      String classPath, List<String> jvmOptions, String mainClass, List<String> arguments)
      throws IOException {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(List.of("-XX:+ExitOnOutOfMemoryError", deployment.tmpDirOption()));
    command.addAll(jvmOptions);
    command.addAll(List.of("-cp", classPath, mainClass));
    command.addAll(arguments);
    return deployment.startProgram(output, command.toArray(String[]::new));
  }
}
