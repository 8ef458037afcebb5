package dev.lull.cli;

import dev.lull.api.fault.FatalException;
import dev.lull.app.client.TopicTail;
import dev.lull.app.lines.LineWriter;
import dev.lull.infra.kafka.KafkaCluster;
import dev.lull.infra.kafka.TopicAdmin;
import dev.lull.infra.kafka.TopicScanner;
import dev.lull.kafka.KafkaRecords;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.OptionalInt;
import java.util.concurrent.Callable;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.ParentCommand;

@Command(
    name = "tail",
    description =
        "Prints the committed records of topics from their beginning, in order of time, as lines that replay plays.")
final class TailCommand implements Callable<Void> {
  @ParentCommand Main lull;
  @Mixin ClientOptions client;

  @Parameters(arity = "1..*", paramLabel = "TOPIC", description = "One or more.")
  List<String> names;

  @Option(names = "--new", description = "Skip what is there already.")
  boolean onlyNew;

  @Option(
      names = {"-e", "--exit"},
      description = "Stop at the end, instead of waiting for more.")
  boolean exitAtEnd;

  @Option(
      names = {"-n", "--count"},
      paramLabel = "N",
      description = "Stop after so many records.")
  long count = Long.MAX_VALUE;

  @Override
  public @Nullable Void call() throws InterruptedException {
    names.forEach(ClientOptions::topic);
    KafkaCluster cluster = client.cluster(client.configuration(lull.terminal));
    LineWriter out = new LineWriter(lull.terminal.out());
    try (TopicTail tail = new TopicTail(cluster, partitions(cluster), onlyNew)) {
      for (long left = count; left > 0 && !(exitAtEnd && tail.hasReachedEnd()); ) {
        List<ConsumerRecord<byte[], byte[]>> records = tail.poll();
        records.stream()
            .limit(left)
            .forEach(
                record ->
                    out.write(record.topic(), record.timestamp(), KafkaRecords.toRaw(record)));
        out.flush();
        left -= records.size();
      }
    }
    return null;
  }

  /**
   * Waits for a missing topic instead of creating it, because its pipeline creates it with
   * particular settings.
   */
  private List<TopicPartition> partitions(KafkaCluster cluster) throws InterruptedException {
    List<TopicPartition> partitions = new ArrayList<>();
    try (Admin admin = cluster.connect()) {
      TopicAdmin topics = new TopicAdmin(admin, cluster);
      for (String name : new LinkedHashSet<>(names)) {
        OptionalInt found = topics.partitions(name);
        if (found.isEmpty() && exitAtEnd) {
          throw FatalException.failed("there is no topic " + name + " on " + cluster);
        }
        if (found.isEmpty()) {
          lull.terminal.err().println("waiting for the topic " + name + " to be created");
        }
        for (; found.isEmpty(); found = topics.partitions(name)) {
          Thread.sleep(250);
        }
        partitions.addAll(TopicScanner.partitions(name, found.getAsInt()));
      }
    }
    return partitions;
  }
}
