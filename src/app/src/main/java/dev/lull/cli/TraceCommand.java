package dev.lull.cli;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.fault.FatalException;
import dev.lull.api.fault.SafeText;
import dev.lull.api.json.Json;
import dev.lull.app.config.Configuration;
import dev.lull.app.trace.TimeRange;
import dev.lull.app.trace.TraceText;
import dev.lull.app.trace.Tracer;
import dev.lull.infra.kafka.KafkaCluster;
import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import org.apache.kafka.clients.admin.Admin;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.ParentCommand;

@Command(
    name = "trace",
    description =
        "Prints what happened to a key: its messages, flushes, calls and replies, and what went aside or dead.")
final class TraceCommand implements Callable<Void> {
  @ParentCommand Main lull;

  @Mixin ServersOption servers;

  @Parameters(index = "0", paramLabel = "CONFIG", description = "The YAML file.")
  Path file;

  @Parameters(index = "1", paramLabel = "KEY", description = "The key, such as a user's id.")
  String key;

  @Option(names = "--id", description = "KEY is a request, message or batch id: find its key.")
  boolean isId;

  @Option(
      names = "--since",
      paramLabel = "TIME",
      description = "Epoch milliseconds, ISO 8601, or a duration before now. Default: 24h.")
  String since = TimeRange.DEFAULT_SINCE;

  @Option(names = "--until", paramLabel = "TIME", description = "Likewise. Default: the end.")
  @Nullable String until;

  @Option(names = "--json", description = "Print the answer of /api/trace instead of text.")
  boolean asJson;

  @Override
  public @Nullable Void call() throws IOException, InterruptedException {
    if (key.isEmpty()) {
      throw FatalException.badUsage("KEY: expected a key or an id, found an empty text");
    }
    TimeRange range =
        new TimeRange(
            time("--since", since), until == null ? Long.MAX_VALUE : time("--until", until));
    if (range.until() < range.since()) {
      throw FatalException.badUsage(
          "--until: expected a time after --since (" + SafeText.quote(since) + ")");
    }
    Configuration configuration = lull.terminal.configuration(file);
    KafkaCluster cluster = servers.cluster(configuration.kafkaProperties());
    try (Admin admin = cluster.connect();
        Tracer tracer = new Tracer(configuration, cluster, admin)) {
      ObjectNode trace = isId ? tracer.byId(key, range) : tracer.byKey(key, range);
      lull.terminal.print(asJson ? Json.of(trace) + "\n" : TraceText.of(trace));
    }
    return null;
  }

  private static long time(String option, String text) {
    return TimeRange.parseTime(text, System.currentTimeMillis())
        .orElseThrow(
            () ->
                FatalException.badUsage(
                    option + ": " + TimeRange.EXPECTED_TIME + ", found " + SafeText.quote(text)));
  }
}
