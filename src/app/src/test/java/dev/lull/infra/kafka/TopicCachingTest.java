package dev.lull.infra.kafka;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.lull.streams.speedup.SharedAdmin;
import dev.lull.testing.BrokerTestBase;
import java.util.List;
import java.util.Map;
import java.util.concurrent.FutureTask;
import org.apache.kafka.clients.admin.Admin;
import org.junit.jupiter.api.Test;

class TopicCachingTest extends BrokerTestBase {
  @Test
  void onlyTheCachingThreadMissesWhatOthersChangeAndOnlyUntilItStops() throws Exception {
    TopicAdmin topics = new TopicAdmin(kafka.admin, kafka.cluster);
    String topic = kafka.expandName("@.others");
    topics.startCaching();
    assertThat(topics.partitions(topic)).isEmpty();
    kafka.create(topic, 2);

    assertThat(topics.partitions(topic)).isEmpty();
    FutureTask<Integer> onAnotherThread =
        new FutureTask<>(() -> topics.partitions(topic).orElse(0));
    new Thread(onAnotherThread).start();
    assertThat(onAnotherThread.get()).isEqualTo(2);
    topics.stopCaching();
    assertThat(topics.partitions(topic)).hasValue(2);
  }

  @Test
  void aTopicThatAnotherInstanceCreatesMeanwhileIsTakenAsItIs() throws Exception {
    TopicAdmin topics = new TopicAdmin(kafka.admin, kafka.cluster);
    List<String> names = List.of(kafka.expandName("@.theirs"), kafka.expandName("@.ours"));
    topics.startCaching();
    topics.prefetch(names);
    kafka.create(names.get(0), 1);

    topics.ensureUserTopics(names, 2, 0);

    assertThat(topics.partitions(names.get(0))).hasValue(1);
    assertThat(topics.partitions(names.get(1))).hasValue(2);
  }

  @Test
  void aSharedAdminOutlivesTheCloseOfOneUser() throws Exception {
    Map<String, Object> settings = Map.of("bootstrap.servers", kafka.cluster.servers());
    Admin second;
    try (SharedAdmin shared = new SharedAdmin("shared")) {
      second = shared.get(settings);
      shared.get(settings).close();

      assertThat(second.describeCluster().nodes().get()).hasSize(1);
    }
    assertThatThrownBy(() -> second.describeCluster().nodes().get())
        .hasMessageContaining("AdminClient");
  }
}
