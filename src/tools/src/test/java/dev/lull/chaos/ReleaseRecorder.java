package dev.lull.chaos;

import static dev.lull.testing.LocalDeployment.printLine;

import dev.lull.testing.LocalDeployment;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import org.apache.commons.io.file.PathUtils;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/**
 * Saves the state that a release leaves in Kafka: that of {@code lull run}, and that of an
 * application that uses the library. Each has a broker of its own.
 */
@Command(
    name = "ops/record-release",
    mixinStandardHelpOptions = true,
    description =
        "Records the state that a release writes, in a new folder under src/app/src/test/resources/golden/releases.")
public final class ReleaseRecorder implements Callable<Integer> {
  private static final Path RELEASES = Path.of("src/app/src/test/resources/golden/releases");

  @Parameters(
      paramLabel = "COMMIT",
      description = "The release's commit, abbreviated. It names the folder.")
  String commit;

  @Option(
      names = "--launcher",
      description = "The bin/lull of that release. Default: build it from the git history.")
  Path launcher;

  public static void main(String[] arguments) {
    System.exit(new CommandLine(new ReleaseRecorder()).execute(arguments));
  }

  @Override
  public Integer call() throws Exception {
    if (!commit.matches("[0-9a-f]{7,40}")) {
      printLine("expected a commit's hash, found %s", commit);
      return 2;
    }
    Path folder = RELEASES.resolve(commit);
    if (Files.exists(folder)) {
      printLine("%s exists, and the state of a release is never recorded again", folder);
      return 2;
    }
    Release release = launcher == null ? Release.build(commit) : new Release(launcher);
    // The folder is written last, so that a run that fails leaves no partial recording.
    Path draft = Files.createTempDirectory(Files.createDirectories(Path.of("target")), "recording");
    try (LocalDeployment deployment = new LocalDeployment("record-release")) {
      deployment.startBroker();
      new PipelineRecording(commit, release, deployment).record(draft);
    }
    try (LocalDeployment deployment = new LocalDeployment("record-release-library")) {
      deployment.startBroker();
      new LibraryRecording(commit, release, deployment).record(draft.resolve("library"));
    }
    PathUtils.copyDirectory(draft, folder);
    PathUtils.deleteDirectory(draft);
    printLine(
        "Wrote %s. The upgrade tests can use it once its timers are due, in a minute.", folder);
    return 0;
  }
}
