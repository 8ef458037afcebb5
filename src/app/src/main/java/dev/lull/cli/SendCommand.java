package dev.lull.cli;

import dev.lull.api.fault.FatalException;
import dev.lull.app.client.RecordingSender;
import dev.lull.app.config.Configuration;
import dev.lull.app.lines.LineReader;
import dev.lull.app.lines.RecordLine;
import dev.lull.engine.ValueFormats;
import dev.lull.infra.kafka.KafkaCluster;
import dev.lull.infra.kafka.TopicAdmin;
import java.io.IOException;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.stream.Collectors;
import org.apache.kafka.clients.admin.Admin;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.ParentCommand;

@Command(
    name = "send",
    description =
        "Writes JSON Lines of {\"key\", \"value\"} to a topic, which is created if it is missing.")
final class SendCommand implements Callable<Void> {
  @ParentCommand Main lull;
  @Mixin ClientOptions client;

  @Parameters(index = "0", paramLabel = "TOPIC", description = "Where the lines go.")
  String topic;

  @Parameters(
      index = "1",
      arity = "0..1",
      paramLabel = "FILE",
      description = "Default: standard input.")
  String recording = "-";

  @Option(
      names = "--partitions",
      paramLabel = "N",
      description = "For a topic that has to be created. Default: 6.")
  int partitions = TopicAdmin.DEFAULT_PARTITIONS;

  @Option(names = "--own-topics", description = "Send a line that has a 'topic' there instead.")
  boolean ownTopics;

  @Override
  public @Nullable Void call() throws IOException, InterruptedException {
    ClientOptions.topic(topic);
    if (partitions < 1) {
      throw FatalException.badUsage("--partitions: expected 1 or more, found " + partitions);
    }
    Optional<Configuration> configuration = client.configuration(lull.terminal);
    Set<String> textTopics =
        configuration.stream()
            .flatMap(file -> file.pipelines().stream())
            .filter(pipeline -> pipeline.formats().in() == ValueFormats.In.TEXT)
            .flatMap(pipeline -> pipeline.from().stream())
            .collect(Collectors.toSet());
    KafkaCluster cluster = client.cluster(configuration);
    try (LineReader lines = LineReader.open(recording, lull.terminal.in());
        Admin admin = cluster.connect();
        RecordingSender sender = new RecordingSender(cluster, admin, partitions, textTopics)) {
      for (RecordLine line = next(lines, sender); line != null; line = next(lines, sender)) {
        sender.send(
            ownTopics && line.topic() != null ? ClientOptions.topic(line.topic()) : topic, line);
      }
      lull.terminal.err().println("sent " + sender.flush() + " record(s)");
    }
    return null;
  }

  private static @Nullable RecordLine next(LineReader lines, RecordingSender sender)
      throws IOException {
    try {
      return lines.next();
    } catch (FatalException badLine) {
      throw FatalException.badUsage(
          badLine.getMessage() + "\nthe " + sender.flush() + " record(s) before it were sent");
    }
  }
}
