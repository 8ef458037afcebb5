package dev.lull.app.instance;

import dev.lull.api.fault.FatalException;
import dev.lull.api.report.StatusUpdate;
import dev.lull.app.config.Configuration;
import dev.lull.engine.Pipeline;
import dev.lull.infra.files.InstanceDirectory;
import dev.lull.infra.kafka.TopicScanner;
import dev.lull.infra.service.ServiceThreads;
import dev.lull.infra.service.SharedResources;
import dev.lull.streams.store.InternalNames;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import org.apache.commons.lang3.StringUtils;
import org.apache.commons.lang3.math.NumberUtils;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.common.IsolationLevel;
import org.apache.kafka.common.TopicPartition;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Discards the local stores when Kafka has gone back in time, as after a restore from a backup.
 * Stores that are ahead of their changelogs would take new messages for repeats of lost ones.
 *
 * <p>It notes the end offsets of the stores' topics every minute and at a stop. An end offset never
 * falls, unless records were lost.
 */
final class LocalStateGuard implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(LocalStateGuard.class);
  private static final String END_OFFSETS_FILE = "end-offsets";
  private static final String CLUSTER_FILE = "cluster";
  private static final Duration START_TIMEOUT = Duration.ofSeconds(15);
  private static final Duration NOTE_TIMEOUT = Duration.ofSeconds(1);

  private final SharedResources resources;
  private final InstanceDirectory directory;
  private final List<String> topics = new ArrayList<>();
  private final ScheduledExecutorService timer = ServiceThreads.timer("end-offsets-note");

  /**
   * Each partition of the topics that exist, and its name in the file, which has the topic's id.
   */
  private final Map<TopicPartition, String> partitions = new ConcurrentHashMap<>();

  /** Call this before any store is opened. */
  LocalStateGuard(Configuration file, SharedResources resources) throws InterruptedException {
    this.resources = resources;
    this.directory = resources.instanceDirectory();
    topics.add(StatusUpdate.topic(file.application()));
    for (Pipeline pipeline : file.pipelines()) {
      InternalNames names = new InternalNames(pipeline.id());
      InternalNames.stores(pipeline).forEach(store -> topics.add(names.changelog(store)));
    }
    warnOfAnotherCluster();
    if (!directory.read(END_OFFSETS_FILE).isEmpty()) {
      findPartitions();
      discardStoresIfAhead();
    }
  }

  /** Call this once the topics exist. */
  void startNoting() throws InterruptedException {
    findPartitions();
    var unused = timer.scheduleWithFixedDelay(this::note, 0, 1, TimeUnit.MINUTES);
  }

  private void warnOfAnotherCluster() throws InterruptedException {
    String before = directory.read(CLUSTER_FILE);
    String now = resources.topics().clusterId();
    if (!before.isEmpty() && !before.equals(now)) {
      LOG.warn(
          "{} was last used with the Kafka cluster {}, and {} is the cluster {}. Messages that were held or unread there stay there.",
          directory.directory(),
          before,
          resources.cluster(),
          now);
    }
    directory.write(CLUSTER_FILE, now);
  }

  private void findPartitions() throws InterruptedException {
    resources.topics().prefetch(topics);
    for (String topic : topics) {
      resources
          .topics()
          .describe(topic)
          .ifPresent(
              found ->
                  TopicScanner.partitions(topic, found.partitions().size())
                      .forEach(each -> partitions.put(each, found.topicId() + "/" + each)));
    }
  }

  private void discardStoresIfAhead() throws InterruptedException {
    Map<String, Long> ends;
    try {
      ends = endOffsets(START_TIMEOUT);
    } catch (ExecutionException e) {
      LOG.warn("The local stores could not be compared with Kafka: {}", e.getMessage());
      return;
    }
    for (String line : directory.read(END_OFFSETS_FILE).lines().toList()) {
      String partition = StringUtils.substringBefore(line, " ");
      long noted = NumberUtils.toLong(StringUtils.substringAfter(line, " "));
      long end = ends.getOrDefault(partition, noted);
      if (end < noted) {
        LOG.warn(
            "{} ends at offset {}, and had reached {}: Kafka was restored from a backup, or has lost records. The local stores are rebuilt from it.",
            StringUtils.substringAfter(partition, "/"),
            end,
            noted);
        directory.invalidateStores();
        return;
      }
    }
  }

  private Map<String, Long> endOffsets(Duration timeout)
      throws InterruptedException, ExecutionException {
    Map<String, Long> ends = new TreeMap<>();
    resources
        .topics()
        .offsets(partitions.keySet(), OffsetSpec.latest(), IsolationLevel.READ_UNCOMMITTED, timeout)
        .forEach((partition, end) -> ends.put(partitions.get(partition), end));
    return ends;
  }

  private synchronized void note() {
    try {
      if (!partitions.isEmpty()) {
        directory.write(
            END_OFFSETS_FILE,
            endOffsets(NOTE_TIMEOUT).entrySet().stream()
                .map(end -> end.getKey() + " " + end.getValue() + "\n")
                .collect(Collectors.joining()));
      }
    } catch (ExecutionException | FatalException e) {
      LOG.debug("The earlier end offsets stay noted", e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  @Override
  public void close() {
    timer.shutdown();
    note();
  }
}
