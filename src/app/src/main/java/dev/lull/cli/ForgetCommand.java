package dev.lull.cli;

import dev.lull.api.fault.FatalException;
import dev.lull.api.fault.SafeText;
import dev.lull.app.client.KeyRecords;
import dev.lull.app.config.Configuration;
import dev.lull.infra.kafka.KafkaCluster;
import dev.lull.infra.kafka.TopicAdmin;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.ParentCommand;

@Command(
    name = "forget",
    description =
        "Has every pipeline of the file forget a key, and drops the status of the key's requests.")
final class ForgetCommand implements Callable<Void> {
  @ParentCommand Main lull;
  @Mixin ServersOption servers;

  @Parameters(index = "0", paramLabel = "CONFIG", description = "The YAML file.")
  Path file;

  @Parameters(index = "1", paramLabel = "KEY", description = "The key, such as a user's id.")
  String key;

  @Override
  public @Nullable Void call() throws IOException, InterruptedException {
    if (key.isEmpty()) {
      throw FatalException.badUsage("KEY: expected a key, found an empty text");
    }
    Configuration configuration = lull.terminal.configuration(file);
    KafkaCluster cluster = servers.cluster(configuration.kafkaProperties());
    try (Admin admin = cluster.connect();
        KafkaProducer<byte[], byte[]> producer = cluster.producer(Map.of())) {
      for (ProducerRecord<byte[], byte[]> record :
          KeyRecords.forget(new TopicAdmin(admin, cluster), configuration, key)) {
        try {
          producer.send(record).get();
        } catch (ExecutionException e) {
          throw FatalException.from("cannot write to " + record.topic(), e);
        }
      }
    }
    lull.terminal.print("sent forget for " + SafeText.quote(key) + "\n");
    return null;
  }
}
