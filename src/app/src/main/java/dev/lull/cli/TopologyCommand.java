package dev.lull.cli;

import dev.lull.app.config.Configuration;
import dev.lull.app.instance.Instance;
import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.ParentCommand;

@Command(name = "topology", description = "Describes a configuration's topics, steps and stores.")
final class TopologyCommand implements Callable<Void> {
  enum Format {
    TEXT,
    MERMAID
  }

  @ParentCommand Main lull;

  @Parameters(paramLabel = "CONFIG", description = "The YAML file.")
  Path file;

  @Option(names = "--format", paramLabel = "text|mermaid", description = "Default: text.")
  Format format = Format.TEXT;

  @Override
  public @Nullable Void call() throws IOException, InterruptedException {
    Configuration all = lull.terminal.configuration(file);
    lull.terminal.print(
        format == Format.TEXT
            ? TopologyPrinter.text(all.pipelines(), all.connectors())
                + TopologyPrinter.topics(Instance.planTopics(all))
            : TopologyPrinter.mermaid(all.pipelines(), all.connectors()));
    return null;
  }
}
