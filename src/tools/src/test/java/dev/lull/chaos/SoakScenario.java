package dev.lull.chaos;

import static dev.lull.testing.LocalDeployment.printLine;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.lull.testing.ChildProcess;
import dev.lull.testing.KafkaNode;
import dev.lull.testing.LocalDeployment;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.function.Supplier;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.TopicDescription;

/** Runs traffic through several instances while injecting faults, and then audits the output. */
final class SoakScenario {
  enum Fault {
    KILL,
    KILL_AND_WIPE,
    SCALE,
    PAUSE,
    KILL_BROKER
  }

  /** What to inject, and under what load. Each round has every one of {@code kinds}, shuffled. */
  record FaultPlan(
      int brokers,
      List<Fault> kinds,
      int faults,
      long messages,
      int perSecond,
      String kafkaSettings) {}

  /** These JVMs share a few cores and most live for seconds, so they are tuned to start fast. */
  static final String[] SMALL_JVM_OPTIONS = {
    "-Xmx768m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1"
  };

  private final LocalDeployment deployment;
  private final Random random;
  private final List<ChildProcess> instances = new ArrayList<>();
  private List<KafkaNode> brokers = List.of();
  private ChildProcess onlyBroker;
  private boolean runsLibrary;

  SoakScenario(LocalDeployment deployment, long seed) {
    this.deployment = deployment;
    this.random = new Random(seed);
  }

  /** The same with a {@link LibraryApplication} in place of {@code lull run}. */
  MessageAudit.Result runLibrary(FaultPlan plan) throws Exception {
    runsLibrary = true;
    return run(plan);
  }

  MessageAudit.Result run(FaultPlan plan) throws Exception {
    if (plan.brokers == 3) {
      brokers = deployment.startThreeBrokers();
    } else {
      onlyBroker = deployment.startBroker();
    }
    // Input still reaches the topics while an instance is down, so even a short timeout must not
    // fire. While a broker is down the second half of a request is really late, so allow longer.
    deployment.configure(
        "kafka: {"
            + plan.kafkaSettings
            + "}\n"
            + NumberedTraffic.PIPELINES.formatted(
                plan.kinds.contains(Fault.KILL_BROKER) ? "3m" : "8s"));
    if (runsLibrary) {
      LibraryApplication.createTopics(deployment.kafka());
    }
    startInstance(0);
    startInstance(1);
    try (NumberedTraffic traffic =
        new NumberedTraffic(deployment.kafka(), random.nextLong(), plan.perSecond)) {
      injectFaults(plan, traffic);
      await().atMost(Duration.ofMinutes(30)).until(() -> traffic.count() >= plan.messages);
      MessageAudit.Result result =
          traffic.audit(
              Duration.ofSeconds(plan.kafkaSettings.contains("at_least_once") ? 15 : 120));
      assertInstancesAlive();
      return result;
    }
  }

  private void injectFaults(FaultPlan plan, NumberedTraffic traffic) throws Exception {
    List<Fault> round = new ArrayList<>();
    for (int number = 1; number <= plan.faults; number++) {
      Thread.sleep(2000 + random.nextInt(3000));
      if (round.isEmpty()) {
        round.addAll(plan.kinds);
        Collections.shuffle(round, random);
      }
      printLine("  fault %d at %d messages: %s", number, traffic.count(), inject(round.remove(0)));
      assertInstancesAlive();
    }
  }

  private void assertInstancesAlive() {
    instances.forEach(
        instance ->
            assertThat(instance.isAlive())
                .as("an instance gave up:%n%s", instance.output())
                .isTrue());
  }

  private String inject(Fault fault) throws Exception {
    int victim = random.nextInt(instances.size());
    switch (fault) {
      case KILL, KILL_AND_WIPE -> {
        instances.get(victim).kill();
        if (fault == Fault.KILL_AND_WIPE) {
          deployment.deleteDataDir("lull" + victim);
        }
        startInstance(victim);
        return "kill -9 of lull"
            + victim
            + (fault == Fault.KILL ? ", state kept" : ", state wiped");
      }
      case SCALE -> {
        if (instances.size() == 2) {
          startInstance(2);
          return "scaled out to three";
        }
        assertThat(instances.remove(2).stop()).as("the exit code after SIGTERM").isZero();
        return "scaled in to two";
      }
      case PAUSE -> {
        instances.get(victim).signal("STOP");
        Thread.sleep(14_000);
        instances.get(victim).signal("CONT");
        return "lull" + victim + " paused for 14 s";
      }
      case KILL_BROKER -> {
        return killBroker();
      }
    }
    throw new AssertionError(fault);
  }

  private String killBroker() throws Exception {
    if (brokers.isEmpty()) {
      onlyBroker.kill();
      Thread.sleep(random.nextInt(8000));
      onlyBroker = deployment.startBroker();
      assertThat(onlyBroker.output())
          .as("the broker skipped no transaction marker")
          .doesNotContain("can be skipped");
      return "kill -9 of the only broker";
    }
    Admin admin = deployment.kafka().admin;
    Supplier<TopicDescription> chat =
        () ->
            admin
                .describeTopics(List.of("chat"))
                .allTopicNames()
                .toCompletionStage()
                .toCompletableFuture()
                .join()
                .get("chat");
    int leader = chat.get().partitions().get(random.nextInt(4)).leader().id();
    brokers.get(leader).close();
    await()
        .atMost(Duration.ofMinutes(2))
        .until(
            () ->
                chat.get().partitions().stream()
                    .allMatch(
                        partition ->
                            partition.leader() != null && partition.leader().id() != leader));
    Thread.sleep(3000);
    brokers.get(leader).start().awaitListening();
    await()
        .atMost(Duration.ofMinutes(2))
        .until(
            () ->
                chat.get().partitions().stream()
                    .allMatch(partition -> partition.isr().size() == 3));
    return "kill -9 of broker " + leader + ", a leader";
  }

  private void startInstance(int number) throws IOException {
    String name = "lull" + number;
    ChildProcess instance =
        runsLibrary
            ? deployment.startJava(
                name,
                List.of(SMALL_JVM_OPTIONS),
                LibraryApplication.class.getName(),
                deployment.bootstrapServers(),
                deployment.folder.resolve(name).toString())
            : deployment.startInstance(name, SMALL_JVM_OPTIONS);
    instance.awaitReady();
    if (number < instances.size()) {
      instances.set(number, instance);
    } else {
      instances.add(instance);
    }
  }
}
