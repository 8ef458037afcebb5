package dev.lull.app.broker;

import dev.lull.api.fault.FatalException;
import dev.lull.api.report.StatusUpdate;
import dev.lull.app.config.Configuration;
import dev.lull.connector.ConnectorConfig;
import dev.lull.engine.DeadLetterTopic;
import dev.lull.engine.Pipeline;
import dev.lull.infra.kafka.AuthorizationErrors;
import dev.lull.infra.kafka.KafkaCluster;
import dev.lull.infra.kafka.TopicAdmin;
import dev.lull.streams.lifecycle.UnfinishedMessages;
import dev.lull.streams.store.InternalNames;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ExecutionException;
import org.apache.kafka.clients.admin.Admin;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Refuses an application's first start on a cluster while the data directory's embedded broker has
 * messages of it that are not finished. Nothing would ever read them.
 */
public final class EmbeddedDataGuard {
  private static final Logger LOG = LoggerFactory.getLogger(EmbeddedDataGuard.class);

  private EmbeddedDataGuard() {}

  /** With {@code releaseStranded}, the operator has accepted that the messages stay behind. */
  public static void check(
      Path dataDir, Configuration file, KafkaCluster cluster, boolean releaseStranded)
      throws InterruptedException {
    // Every start creates the requests topic, so it shows where the application has run.
    if (!EmbeddedBroker.hasTopic(dataDir, StatusUpdate.topic(file.application()))) {
      return;
    }
    boolean hasMoved;
    try (Admin admin = cluster.connect()) {
      if (new TopicAdmin(admin, cluster).clusterId().equals(EmbeddedBroker.clusterId(dataDir))) {
        return;
      }
      hasMoved = hasRun(admin, file);
    }
    Path home = EmbeddedBroker.home(dataDir);
    if (!hasMoved && !releaseStranded && !EmbeddedBroker.isRunning(dataDir)) {
      long unfinished = countUnfinished(dataDir, file);
      if (unfinished > 0) {
        throw FatalException.badUsage(
            "the embedded broker in "
                + home
                + " has "
                + unfinished
                + " held or unread message(s) of "
                + file.application()
                + ", which would stay behind on a move to "
                + cluster
                + ". Stop the producers and run without servers until it holds nothing,"
                + " or start once with --release-stranded to leave them there.");
      }
    }
    LOG.warn(
        "{} has the embedded broker's topics of {}, which are not read on {}. Move it away once you no longer need them.",
        home,
        file.application(),
        cluster);
  }

  /** Topics may have been created beforehand, so only a group with offsets shows an earlier run. */
  private static boolean hasRun(Admin admin, Configuration file) throws InterruptedException {
    for (DeadLetterTopic each : file.deadLetterTopics().values()) {
      try {
        if (!admin
            .listConsumerGroupOffsets(each.owner())
            .partitionsToOffsetAndMetadata()
            .get()
            .isEmpty()) {
          return true;
        }
      } catch (ExecutionException e) {
        throw AuthorizationErrors.explain("cannot read the offsets of " + each.owner(), e);
      }
    }
    return false;
  }

  private static long countUnfinished(Path dataDir, Configuration file)
      throws InterruptedException {
    try (EmbeddedBroker broker = EmbeddedBroker.start(dataDir, 0)) {
      KafkaCluster embedded = KafkaCluster.embedded(broker.servers(), Map.of());
      try (Admin admin = embedded.connect()) {
        UnfinishedMessages messages =
            new UnfinishedMessages(embedded, new TopicAdmin(admin, embedded));
        long count = 0;
        for (Pipeline pipeline : file.pipelines()) {
          count +=
              messages.inPipeline(new InternalNames(pipeline.id()))
                  + messages.unread(pipeline.id(), pipeline.inputTopics());
        }
        for (ConnectorConfig connector : file.connectors()) {
          Optional<DeadLetterTopic> dead = connector.deadLetterTopic();
          if (dead.isPresent()) {
            count += messages.unread(dead.get().owner(), connector.reads());
          }
        }
        return count;
      }
    }
  }
}
