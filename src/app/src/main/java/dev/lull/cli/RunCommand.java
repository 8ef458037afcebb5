package dev.lull.cli;

import dev.lull.api.fault.FatalException;
import dev.lull.app.broker.EmbeddedBroker;
import dev.lull.app.broker.EmbeddedDataGuard;
import dev.lull.app.config.Configuration;
import dev.lull.app.instance.Instance;
import dev.lull.infra.kafka.KafkaCluster;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.ParentCommand;

@Command(
    name = "run",
    description = "Runs a configuration, on an embedded broker unless servers are given.")
final class RunCommand implements Callable<Void> {
  @ParentCommand Main lull;
  @Mixin ServersOption servers;
  @Mixin BrokerOptions embedded;

  @Parameters(paramLabel = "CONFIG", description = "The YAML file.")
  Path file;

  @Option(
      names = "--release-stranded",
      description =
          "Start even if the file drops a step that holds messages. They go to the dead topic.")
  boolean releaseStranded;

  @Option(
      names = "--http-port",
      paramLabel = "N",
      converter = PortConverter.class,
      description = "The gateway's port, in place of the file's. Default: 8080.")
  @Nullable Integer httpPort;

  @Option(
      names = "--admin-port",
      paramLabel = "N",
      converter = PortConverter.class,
      description =
          "The port of the console, health and metrics. Default: 8081, or if that is taken any free one.")
  @Nullable Integer adminPort;

  @Override
  public @Nullable Void call() throws IOException, InterruptedException {
    Terminal terminal = lull.terminal;
    Configuration configuration = terminal.configuration(file);
    Optional<KafkaCluster> real =
        KafkaCluster.configured(servers.servers, configuration.kafkaProperties());
    if (real.isPresent() && !configuration.hasExplicitApplication()) {
      throw FatalException.badUsage(
          file
              + ":1: 'application' is required on a real cluster, where it tells this deployment's groups and topics from others");
    }
    if (real.isPresent() && embedded.retention != null) {
      throw FatalException.badUsage(
          "--retention is for the embedded broker; on a cluster, set kafka.topic.retention.ms in the file");
    }
    terminal.warnAbout(configuration);
    terminal.shutdown().installHook();
    if (real.isPresent()) {
      EmbeddedDataGuard.check(embedded.dataDir, configuration, real.get(), releaseStranded);
      run(configuration, real.get());
    } else {
      try (EmbeddedBroker broker = embedded.start(terminal)) {
        run(
            configuration,
            KafkaCluster.embedded(broker.servers(), configuration.kafkaProperties()));
      }
    }
    return null;
  }

  private void run(Configuration configuration, KafkaCluster cluster)
      throws IOException, InterruptedException {
    lull.terminal.shutdown().allowInterrupt();
    try (Instance instance =
        Instance.start(
            configuration,
            cluster,
            new Instance.Options(
                embedded.dataDir, releaseStranded, given(httpPort), given(adminPort)))) {
      instance.awaitReady();
      lull.terminal.print("lull ready\n");
      instance.awaitFailure();
    }
  }

  private static OptionalInt given(@Nullable Integer port) {
    return port == null ? OptionalInt.empty() : OptionalInt.of(port);
  }
}
