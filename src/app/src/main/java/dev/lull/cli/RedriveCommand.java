package dev.lull.cli;

import dev.lull.api.fault.FatalException;
import dev.lull.api.fault.SafeText;
import dev.lull.api.setting.NameSuggestions;
import dev.lull.app.client.Redrive;
import dev.lull.app.config.Configuration;
import dev.lull.engine.DeadLetterTopic;
import dev.lull.engine.NamedStep;
import dev.lull.engine.Pipeline;
import dev.lull.infra.kafka.KafkaCluster;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.ParentCommand;

@Command(
    name = "redrive",
    description =
        "Sends the dead records of a pipeline or a worker back, each once, to the step that refused them.")
final class RedriveCommand implements Callable<Void> {
  @ParentCommand Main lull;
  @Mixin ServersOption servers;

  @Parameters(index = "0", paramLabel = "CONFIG", description = "The YAML file.")
  Path file;

  @Parameters(
      index = "1",
      paramLabel = "PIPELINE",
      description = "Its name in the file, or that of a worker.")
  String name;

  @Option(
      names = "--step",
      paramLabel = "NAME",
      description = "Send them all to this step instead; 'input' is the pipeline's start.")
  @Nullable String step;

  @Override
  public @Nullable Void call() throws IOException, InterruptedException {
    Configuration configuration = lull.terminal.configuration(file);
    DeadLetterTopic deadLetterTopic = configuration.deadLetterTopics().get(name);
    if (deadLetterTopic == null) {
      throw FatalException.badUsage(
          file
              + " has no pipeline or worker "
              + SafeText.quote(name)
              + "; "
              + NameSuggestions.hint(name, configuration.deadLetterTopics().keySet()));
    }
    if (step != null) {
      checkStep(configuration.pipeline(name), step);
    }
    KafkaCluster cluster = servers.cluster(configuration.kafkaProperties());
    try (Admin admin = cluster.connect()) {
      Redrive.Outcome outcome = new Redrive(cluster, deadLetterTopic, step).run(admin);
      lull.terminal.print(
          "redrove " + outcome.sent() + " record(s) from " + deadLetterTopic.topic() + "\n");
      if (outcome.cutShort() > 0) {
        lull.terminal
            .err()
            .println(
                outcome.cutShort()
                    + " record(s) were left, because they are cut short; their headers say where the originals are");
      }
    }
    return null;
  }

  private void checkStep(Pipeline pipeline, String wanted) {
    List<String> steps =
        Stream.concat(Stream.of(NamedStep.INPUT), pipeline.steps().stream().map(NamedStep::address))
            .toList();
    if (!steps.contains(wanted)) {
      throw FatalException.badUsage(
          "the pipeline "
              + name
              + " has no step "
              + SafeText.quote(wanted)
              + "; "
              + NameSuggestions.hint(wanted, steps));
    }
  }
}
