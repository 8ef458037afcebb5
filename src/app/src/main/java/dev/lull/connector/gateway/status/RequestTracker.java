package dev.lull.connector.gateway.status;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.lull.api.report.StatusUpdate;
import dev.lull.infra.kafka.TopicScanner;
import dev.lull.infra.service.SharedResources;
import dev.lull.kafka.KafkaRecords;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.apache.kafka.clients.admin.TopicDescription;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/**
 * Provides the status of every tracked request of an application, whichever instance accepted it.
 */
public final class RequestTracker implements AutoCloseable {
  private static final long CATCH_UP_TIMEOUT_MILLIS = 2500;

  private final StatusUpdateStore store;
  private final List<TopicPartition> partitions;
  private final Map<String, Set<Watch>> watches = new ConcurrentHashMap<>();
  private final List<Consumer<StatusUpdateStore.Entry>> callbackListeners =
      new CopyOnWriteArrayList<>();
  private final StatusTopicConsumer consumer;

  public RequestTracker(SharedResources resources) throws InterruptedException {
    TopicDescription topic =
        resources.topics().describe(StatusUpdate.topic(resources.application())).orElseThrow();
    this.store = new StatusUpdateStore(resources.instanceDirectory(), topic.topicId().toString());
    this.partitions = TopicScanner.partitions(topic.name(), topic.partitions().size());
    this.consumer =
        new StatusTopicConsumer(resources, partitions, store, this::onStored, this::refreshAll);
  }

  public boolean hasCaughtUp() {
    return consumer.hasCaughtUp();
  }

  /** Returns the status according to the updates that this process has consumed so far. */
  public Optional<RequestView> view(String id) {
    return RequestView.of(id, store::updates)
        .map(view -> store.isForgotten(id, view.createdAt()) ? view.forgotten() : view);
  }

  /**
   * Completes once {@link #view} can say for certain whether the request exists. Fails if the topic
   * cannot be read to its end in time.
   */
  public CompletableFuture<Void> catchUpFor(String id) {
    return hasCaughtUp() && view(id).isPresent()
        ? CompletableFuture.completedFuture(null)
        : consumer.catchUp().orTimeout(CATCH_UP_TIMEOUT_MILLIS, TimeUnit.MILLISECONDS);
  }

  /**
   * Passes a request's status to {@code onView} now and after every change. Listeners may run on
   * any thread and must not block.
   *
   * @return an action that cancels the watch
   */
  public Runnable watch(
      String id, Consumer<RequestView> onView, @Nullable Consumer<StatusUpdate.Chunk> onChunk) {
    Watch watch = new Watch(id, onView, onChunk);
    watch.refresh();
    return watch::end;
  }

  int partitionOf(String id) {
    return KafkaRecords.partitionOf(id.getBytes(UTF_8), partitions.size());
  }

  /** Calls the listener for every request that has a callback, including those already stored. */
  void forEachCallback(Consumer<StatusUpdateStore.Entry> listener) {
    callbackListeners.add(listener);
    store.callbacks().forEach(listener);
  }

  @Override
  public void close() {
    consumer.close();
    store.close();
  }

  private void onStored(List<StatusUpdateStore.Entry> entries) {
    Set<Watch> touched = new LinkedHashSet<>();
    for (StatusUpdateStore.Entry entry : entries) {
      touched.addAll(watches.getOrDefault(entry.id(), Set.of()));
      if (entry.update() instanceof StatusUpdate.Accepted accepted
          && !accepted.callback().isEmpty()) {
        callbackListeners.forEach(listener -> listener.accept(entry));
      }
    }
    touched.forEach(Watch::refresh);
  }

  /**
   * A watch does not know its request's key, so any of them may be affected when a key is
   * forgotten.
   */
  private void refreshAll() {
    watches.values().stream().flatMap(Set::stream).distinct().toList().forEach(Watch::refresh);
  }

  private final class Watch {
    private final String id;
    private final Consumer<RequestView> onView;
    private final @Nullable Consumer<StatusUpdate.Chunk> onChunk;

    /** The ids that this watch is registered under, each with the offset of its next chunk. */
    private final Map<String, Long> followed = new HashMap<>();

    private String lastNotified = "";
    private boolean hasEnded;

    Watch(String id, Consumer<RequestView> onView, @Nullable Consumer<StatusUpdate.Chunk> onChunk) {
      this.id = id;
      this.onView = onView;
      this.onChunk = onChunk;
    }

    synchronized void refresh() {
      // The view is read again after registering under a new id, because an update for that id may
      // have arrived before the registration.
      Optional<RequestView> view = Optional.empty();
      for (boolean isFirst = true;
          !hasEnded && (follow(view.map(RequestView::chain).orElse(List.of(id))) || isFirst);
          isFirst = false) {
        view = view(id);
      }
      view.ifPresent(this::notifyListeners);
    }

    synchronized void end() {
      hasEnded = true;
      followed
          .keySet()
          .forEach(
              each ->
                  watches.computeIfPresent(
                      each, (same, all) -> all.remove(this) && all.isEmpty() ? null : all));
    }

    private boolean follow(List<String> chain) {
      List<String> added =
          chain.stream().filter(each -> followed.putIfAbsent(each, 0L) == null).toList();
      for (String each : added) {
        watches.compute(
            each,
            (same, all) -> {
              Set<Watch> more = all == null ? ConcurrentHashMap.newKeySet(2) : all;
              more.add(this);
              return more;
            });
      }
      return !added.isEmpty();
    }

    private void notifyListeners(RequestView view) {
      String state =
          view.progress().status() + " " + view.progress().retries() + " " + view.callbackStatus();
      boolean hasChanged = !state.equals(lastNotified);
      lastNotified = state;
      if (hasChanged && !view.isFinal()) {
        onView.accept(view);
      }

      if (onChunk != null && !view.isForgotten()) {
        String batch = view.chain().get(view.chain().size() - 1);
        for (StatusUpdateStore.Entry entry :
            store.chunks(batch, followed.getOrDefault(batch, 0L))) {
          followed.put(batch, entry.offset() + 1);
          onChunk.accept((StatusUpdate.Chunk) entry.update());
        }
      }
      if (hasChanged && view.isFinal()) {
        onView.accept(view);
      }
    }
  }
}
