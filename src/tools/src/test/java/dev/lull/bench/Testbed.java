package dev.lull.bench;

import dev.lull.testing.ChildProcess;
import dev.lull.testing.LocalDeployment;
import dev.lull.testing.TestKafka;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import org.apache.commons.io.FileUtils;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.common.TopicPartition;

/** What all parts of a run share: the broker, the working folder and the options. */
record Testbed(
    LocalDeployment deployment,
    TestKafka kafka,
    Contenders contenders,
    Failures failures,
    boolean isQuick) {
  /** Starts this build of Lull on the deployment's configuration, and does not wait for it. */
  ChildProcess startLull(String name) throws IOException {
    return deployment.startInstance(
        name, contenders.lullOptions(deployment, name).toArray(String[]::new));
  }

  LongStream endOffsets(List<TopicPartition> partitions)
      throws InterruptedException, ExecutionException {
    return kafka
        .admin
        .listOffsets(
            partitions.stream()
                .collect(Collectors.toMap(each -> each, each -> OffsetSpec.latest())))
        .all()
        .get()
        .values()
        .stream()
        .mapToLong(end -> end.offset());
  }

  /** Deletes the data directory of this name, and the topics whose names start with it. */
  void delete(String name) throws InterruptedException, ExecutionException, IOException {
    List<String> topics = new ArrayList<>(kafka.admin.listTopics().names().get());
    topics.removeIf(topic -> !topic.startsWith(name));
    kafka.admin.deleteTopics(topics).all().get();
    FileUtils.deleteDirectory(deployment.folder.resolve(name).toFile());
  }
}
