package dev.lull.kstream;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.lull.engine.NamedStep;
import dev.lull.engine.state.VisibleTable;
import dev.lull.streams.store.InternalNames;
import dev.lull.streams.task.EngineProcessor;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.StreamSupport;
import org.apache.kafka.common.serialization.Serializer;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.KeyQueryMetadata;

/** The tasks of one chain that run in this process, for {@link Results#pending}. Thread-safe. */
final class LocalTasks<K, V> {
  private static final int MAX_MESSAGES = 1000;

  /** Those of all chains. An engine is locked while its results pass through the user's code. */
  private static final Set<EngineProcessor> ALL_ENGINES = ConcurrentHashMap.newKeySet();

  private final StepPlan<K, V> plan;
  private final boolean repartitions;

  /** Each with the id of its application. */
  private final Map<EngineProcessor, String> engines = new ConcurrentHashMap<>();

  LocalTasks(StepPlan<K, V> plan, boolean repartitions) {
    this.plan = plan;
    this.repartitions = repartitions;
  }

  /** Returns what removes the task again. */
  Runnable add(EngineProcessor engine, String application) {
    engines.put(engine, application);
    ALL_ENGINES.add(engine);
    return () -> {
      engines.remove(engine);
      ALL_ENGINES.remove(engine);
    };
  }

  /** Only the key's own task has anything, but a producer may have placed the key in any. */
  List<Pending<V>> pending(K key) {
    if (ALL_ENGINES.stream().anyMatch(Thread::holdsLock)) {
      throw new IllegalStateException(
          "pending() cannot be called while a chain's result is being processed: the steps are halfway through a change, and two stream threads could wait for each other");
    }
    List<Pending<V>> found = new ArrayList<>();
    engines.forEach(
        (engine, application) -> {
          SerdeTopics topics = new SerdeTopics(application, plan.name());
          byte[] text = plan.keys().write(key, topics);
          if (text != null) {
            found.addAll(engine.inspect(new String(text, UTF_8), slot -> describe(slot, topics)));
          }
        });
    return List.copyOf(found);
  }

  /** A chain's own repartition topic places a key by the text that the steps know it by. */
  KeyQueryMetadata locate(KafkaStreams streams, K key) {
    Serializer<K> serializer = plan.keys().serde().serializer();
    String application =
        streams.metrics().entrySet().stream()
            .filter(each -> each.getKey().name().equals("application-id"))
            .map(each -> String.valueOf(each.getValue().metricValue()))
            .findFirst()
            .orElse("");
    Serializer<K> placed =
        repartitions
            ? (topic, same) -> plan.keys().write(same, new SerdeTopics(application, plan.name()))
            : serializer;
    return streams.queryMetadataForKey(
        ChainContext.storePrefix(plan.name()) + InternalNames.SLOTS, key, placed);
  }

  private Pending<V> describe(VisibleTable.SlotView slot, SerdeTopics topics) {
    return new Pending<>(
        NamedStep.nameOf(slot.table().owner()),
        slot.table().kind(),
        slot.name(),
        slot.size(),
        slot.due() == Long.MAX_VALUE ? null : Instant.ofEpochMilli(slot.due()),
        StreamSupport.stream(slot.messages().spliterator(), false)
            .limit(MAX_MESSAGES)
            .map(held -> held.message().value())
            .filter(ResultDecoder::isMessage)
            .map(envelope -> plan.input().open(envelope, topics))
            .toList());
  }
}
