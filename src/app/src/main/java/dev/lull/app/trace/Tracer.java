package dev.lull.app.trace;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.json.Json;
import dev.lull.api.json.Timestamps;
import dev.lull.api.step.Header;
import dev.lull.api.step.RecordOrigin;
import dev.lull.app.config.Configuration;
import dev.lull.connector.ConnectorConfig;
import dev.lull.connector.worker.WorkerConfig;
import dev.lull.connector.worker.WorkerLayout;
import dev.lull.engine.Pipeline;
import dev.lull.infra.kafka.KafkaCluster;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/**
 * Reads a key's timeline from the topics of a file. It asks no running copy, and does nothing
 * between two questions. The answer is {@code Trace} of {@code schemas/openapi.yaml}.
 */
public final class Tracer implements AutoCloseable {
  private static final RangeReader.Bounds BOUNDS =
      new RangeReader.Bounds(200_000, Duration.ofSeconds(5));
  private static final int MAX_OTHER_KEYS = 10;

  private final RangeReader reader;
  private final RangeReader.Bounds bounds;
  private final SchemaWait schemas = new SchemaWait();
  private final Map<String, List<EventSource>> sourcesByTopic = new HashMap<>();
  private final Map<String, WorkerLayout> workers = new HashMap<>();

  /** {@code lull forget} writes to these, and its signal also counts if it is after the range. */
  private final Set<String> redriveTopics = new HashSet<>();

  public Tracer(Configuration file, KafkaCluster cluster, Admin admin) {
    this(file, cluster, admin, BOUNDS);
  }

  Tracer(Configuration file, KafkaCluster cluster, Admin admin, RangeReader.Bounds bounds) {
    this.reader = new RangeReader(cluster, admin);
    this.bounds = bounds;
    for (Pipeline pipeline : file.pipelines()) {
      register(new PipelineEvents(pipeline, schemas));
      redriveTopics.add(pipeline.redriveTopic());
    }
    for (ConnectorConfig config : file.connectors()) {
      if (config instanceof WorkerConfig worker) {
        WorkerLayout layout = WorkerLayout.of(worker);
        workers.put(layout.name(), layout);
        register(new WorkerEvents(layout));
      }
    }
  }

  public synchronized ObjectNode byKey(String key, TimeRange range) throws InterruptedException {
    schemas.reset();
    return trace(key, null, range, new LinkedHashSet<>(), List.of());
  }

  /** Reads the range twice: for the key of the newest event with this id, and for its timeline. */
  public synchronized ObjectNode byId(String given, TimeRange range) throws InterruptedException {
    schemas.reset();
    String id = TraceEvent.asId(given);
    Map<String, Long> lastSeen = new HashMap<>();
    RangeReader.Coverage search =
        read(
            range,
            record -> true,
            event -> {
              if (event.key != null && event.at <= range.until() && event.links.contains(id)) {
                lastSeen.merge(event.key, event.at, Math::max);
              }
            });
    List<String> keys =
        lastSeen.entrySet().stream()
            .sorted(Map.Entry.<String, Long>comparingByValue().reversed())
            .map(Map.Entry::getKey)
            .toList();
    return trace(
        keys.isEmpty() ? null : keys.get(0),
        id,
        new TimeRange(search.since(), range.until()),
        new LinkedHashSet<>(keys),
        search.notes());
  }

  @Override
  public synchronized void close() {
    reader.close();
  }

  private void register(EventSource source) {
    source
        .topics()
        .forEach(
            topic -> sourcesByTopic.computeIfAbsent(topic, any -> new ArrayList<>()).add(source));
  }

  /** Without a key, the timeline is that of the keyless records that have the id. */
  private ObjectNode trace(
      @Nullable String key,
      @Nullable String id,
      TimeRange range,
      Set<String> keys,
      List<String> earlierNotes)
      throws InterruptedException {
    // These are read first, so that all that a worker wrote of a committed record is found.
    Map<String, Map<TopicPartition, OffsetAndMetadata>> committed =
        reader.committed(workers.values().stream().map(WorkerLayout::id).toList());
    Timeline timeline = new Timeline();
    RangeReader.Coverage coverage =
        read(
            range,
            record ->
                Objects.equals(key, record.key())
                    || Timeline.isForget(record.header(Header.SIGNAL)),
            event -> {
              if (Timeline.isForget(event.get("signal"))) {
                timeline.noteForget(event);
              }
              if (event.at <= range.until()
                  && (key == null ? event.links.contains(id) : event.hasKey(key))) {
                timeline.add(event);
              }
            });
    List<TraceEvent> events = timeline.finish(call -> isCommitted(call, committed), senders());
    if (id != null) {
      Timeline.markRelated(events, id);
    }
    Set<String> notes = new LinkedHashSet<>(earlierNotes);
    notes.addAll(coverage.notes());
    schemas.note().ifPresent(notes::add);
    long since = coverage.since();
    if (timeline.isCut() && !events.isEmpty()) {
      since = events.get(0).at;
      notes.add("Only the newest events are shown, from " + Timestamps.format(since) + " on.");
    }
    ObjectNode answer = Json.object().put("key", key).put("now", System.currentTimeMillis());
    answer.put("since", since).put("complete", notes.isEmpty());
    notes.forEach(answer.putArray("notes")::add);
    answer.put("recordsRead", coverage.records());
    events.stream().map(event -> event.key).filter(Objects::nonNull).forEach(keys::add);
    keys.stream()
        .filter(other -> !other.equals(key))
        .limit(MAX_OTHER_KEYS)
        .forEach(answer.putArray("otherKeys")::add);
    events.stream().map(event -> toJson(event, key)).forEach(answer.putArray("events")::add);
    return answer;
  }

  /** Decodes only the records that are wanted, or whose key cannot be known without decoding. */
  private RangeReader.Coverage read(
      TimeRange range, Predicate<TopicRecord> isWanted, Consumer<TraceEvent> onEvent)
      throws InterruptedException {
    return reader.read(
        sourcesByTopic.keySet(),
        redriveTopics,
        range,
        bounds,
        record -> {
          boolean wanted = isWanted.test(record);
          for (EventSource source : sourcesByTopic.getOrDefault(record.topic(), List.of())) {
            if (wanted || source.replacesKeys(record.topic())) {
              source.read(record, onEvent);
            }
          }
        });
  }

  private Set<String> senders() {
    return workers.values().stream()
        .filter(WorkerLayout::sends)
        .map(WorkerLayout::name)
        .collect(Collectors.toSet());
  }

  private boolean isCommitted(
      TraceEvent call, Map<String, Map<TopicPartition, OffsetAndMetadata>> committed) {
    RecordOrigin origin = call.origin;
    return Optional.ofNullable(workers.get(call.part))
        .map(worker -> committed.get(worker.id()))
        .map(offsets -> offsets.get(new TopicPartition(origin.topic(), origin.partition())))
        .filter(offset -> WorkerLayout.hasFinished(offset, origin.offset()))
        .isPresent();
  }

  static ObjectNode toJson(TraceEvent event, @Nullable String key) {
    ObjectNode json = Json.object().put("ref", event.ref()).put("at", event.at);
    json.put("kind", event.kind.wireName()).put("part", event.part).put("record", event.place);
    json.put("summary", EventSummary.of(event));
    if (event.key != null && !event.key.equals(key)) {
      json.put("key", event.key);
    }
    return json.setAll(event.fields);
  }
}
