package dev.lull.cli;

import dev.lull.app.config.Configuration;
import dev.lull.engine.NamedStep;
import dev.lull.engine.Pipeline;
import java.io.IOException;
import java.nio.file.Path;
import java.util.StringJoiner;
import java.util.concurrent.Callable;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.ParentCommand;

@Command(
    name = "check",
    description = "Validates a configuration, and reports every fault with its line.")
final class CheckCommand implements Callable<Void> {
  @ParentCommand Main lull;

  @Parameters(paramLabel = "CONFIG", description = "The YAML file.")
  Path file;

  @Override
  public @Nullable Void call() throws IOException {
    Configuration configuration = lull.terminal.configuration(file);
    lull.terminal.warnAbout(configuration);
    StringJoiner parts = new StringJoiner("; ", "ok: ", "\n");
    for (Pipeline pipeline : configuration.pipelines()) {
      parts.add(
          pipeline.name()
              + " ("
              + pipeline.steps().stream().map(NamedStep::name).collect(Collectors.joining(", "))
              + ")");
    }
    configuration.connectors().forEach(config -> parts.add(config.kind() + " " + config.name()));
    lull.terminal.print(parts.toString());
    return null;
  }
}
