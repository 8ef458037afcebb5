package dev.lull.cli;

import static java.util.Objects.requireNonNull;

import dev.lull.connector.upload.DatasetFolder;
import dev.lull.connector.upload.TargetAddress;
import dev.lull.connector.upload.UploadConfig;
import dev.lull.connector.upload.UploadJob;
import dev.lull.connector.upload.UploadResult;
import dev.lull.infra.kafka.KafkaCluster;
import dev.lull.infra.kafka.RecordPublisher;
import dev.lull.infra.kafka.TopicAdmin;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import org.apache.kafka.clients.admin.Admin;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.ParentCommand;

@Command(
    name = "upload",
    description = "Moves captured images into datasets, and announces each with a record.")
final class UploadCommand implements Callable<Integer> {
  /** Long, because the upload in progress may be large. */
  private static final Duration SHUTDOWN_TIMEOUT = Duration.ofHours(1);

  @ParentCommand Main lull;
  @Mixin ClientOptions client;

  @Parameters(
      paramLabel = "DATASETS",
      description = "A JSON list of {\"dataset\", \"folder\", \"sourceName\", \"suffix\"?}.")
  Path datasets;

  @Option(
      names = "--to",
      required = true,
      paramLabel = "TARGET",
      description = "A directory, or firebase://PROJECT/BUCKET.")
  String target = "";

  @Option(names = "--timestamp", paramLabel = "T", description = "Only the images of this capture.")
  @Nullable String timestamp;

  @Option(names = "--keep", description = "Delete nothing.")
  boolean keepFiles;

  @Option(names = "--topic", paramLabel = "TOPIC", description = "Write the records there too.")
  @Nullable String topic;

  @Option(
      names = "--settle",
      paramLabel = "DURATION",
      description = "How long a file must not have changed. Default: 2s.")
  String settle = requireNonNull(UploadConfig.SETTLE.defaultValue());

  @Override
  public Integer call() throws InterruptedException {
    Terminal terminal = lull.terminal;
    UploadJob.Options order =
        new UploadJob.Options(
            datasets,
            TargetAddress.TYPE.readArgument("--to", target),
            Path.of(""),
            keepFiles,
            UploadConfig.SETTLE.type().readArgument("--settle", settle),
            terminal.environment());
    // Validate the datasets file before waiting for Kafka.
    DatasetFolder.readAll(datasets);
    UploadJob job;
    UploadJob.Summary tally;
    ProgressBar bar = new ProgressBar(terminal);
    try (RecordPublisher publisher = topic == null ? null : publisher(ClientOptions.topic(topic))) {
      terminal.shutdown().installHook(SHUTDOWN_TIMEOUT);
      terminal.shutdown().allowInterrupt();
      job = new UploadJob(order, result -> announce(result, bar, publisher));
      tally = job.run(timestamp == null ? Set.of() : Set.of(timestamp));
    } finally {
      bar.clear();
    }
    job.reasonsLeftAlone().forEach(terminal.err()::println);
    String stopped = tally.notStarted() == 0 ? "" : ", " + tally.notStarted() + " not started";
    terminal
        .err()
        .println(
            tally.stored()
                + " stored, "
                + tally.alreadyStored()
                + " already there, "
                + job.countLeftAlone()
                + " left alone"
                + stopped);
    return tally.skipped() == 0 ? 0 : 1;
  }

  private RecordPublisher publisher(String name) throws InterruptedException {
    KafkaCluster cluster = client.cluster(client.configuration(lull.terminal));
    try (Admin admin = cluster.connect()) {
      TopicAdmin topics = new TopicAdmin(admin, cluster);
      topics.ensureUserTopics(List.of(name), TopicAdmin.DEFAULT_PARTITIONS, 0);
      return RecordPublisher.withDefaultTimeouts(topics);
    }
  }

  private CompletableFuture<Void> announce(
      UploadResult result, ProgressBar bar, @Nullable RecordPublisher publisher) {
    bar.clear();
    try {
      lull.terminal.print(result.toJson() + "\n");
    } catch (IOException e) {
      return CompletableFuture.failedFuture(e);
    }
    bar.show(result.imagesDone(), result.imagesDone() + result.imagesLeft());
    return publisher == null
        ? CompletableFuture.completedFuture(null)
        : publisher.send(List.of(result.toRecord(requireNonNull(topic))));
  }
}
