package dev.lull.connector.gateway.status;

import dev.lull.api.json.Json;
import dev.lull.api.report.StatusUpdate;
import dev.lull.infra.http.JsonPostClient;
import dev.lull.infra.http.RetryAfter;
import dev.lull.infra.http.RetryBackoff;
import dev.lull.infra.kafka.RecordPublisher;
import dev.lull.infra.service.ServiceThreads;
import dev.lull.infra.service.SharedResources;
import java.net.URI;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;
import java.util.stream.Collectors;
import org.apache.kafka.clients.consumer.CloseOptions;
import org.apache.kafka.clients.consumer.ConsumerRebalanceListener;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.WakeupException;

/**
 * Posts the final status of one webhook's requests to their callback URLs, at least once. Every
 * instance knows all pending callbacks. To divide them up, the instances join a consumer group on
 * the requests topic. The group reads no records; each member makes the calls for its assigned
 * partitions.
 */
public final class CallbackSender implements AutoCloseable {
  private static final int MAX_CONCURRENT_CALLS = 64;

  private static final class PendingCallback {
    private final String id;
    private final long acceptedAt;
    private final CompletableFuture<Void> untracked = new CompletableFuture<>();
    private volatile long notBefore;
    private int failures;

    PendingCallback(String id, long acceptedAt) {
      this.id = id;
      this.acceptedAt = acceptedAt;
    }
  }

  private final String webhook;
  private final CallbackConfig config;
  private final SharedResources resources;
  private final RequestTracker tracker;
  private final KafkaConsumer<byte[], byte[]> groupMember;
  private final RecordPublisher publisher;
  private final JsonPostClient httpClient = new JsonPostClient();
  private final Semaphore callPermits = new Semaphore(MAX_CONCURRENT_CALLS);
  private final Map<String, PendingCallback> pending = new ConcurrentHashMap<>();

  /** The pending callbacks whose request has reached a final status. */
  private final Set<PendingCallback> due = ConcurrentHashMap.newKeySet();

  private final Thread thread;
  private long lastExpiryCheckAt;

  public CallbackSender(
      String webhook, CallbackConfig config, SharedResources resources, RequestTracker tracker) {
    this.webhook = webhook;
    this.config = config;
    this.resources = resources;
    this.tracker = tracker;
    this.groupMember =
        resources.groupConsumer(resources.application() + ".callbacks." + webhook, Map.of());
    this.publisher = resources.retryingPublisher("callbacks " + webhook);
    tracker.forEachCallback(this::track);
    this.thread = resources.startThread("caller of the callbacks of " + webhook, this::run);
  }

  @Override
  public void close() {
    groupMember.wakeup();
    ServiceThreads.join(thread, Duration.ofSeconds(5));
    publisher.close();
  }

  private void track(StatusUpdateStore.Entry accepted) {
    PendingCallback next = new PendingCallback(accepted.id(), accepted.time());
    if (((StatusUpdate.Accepted) accepted.update()).webhook().equals(webhook)
        && pending.putIfAbsent(next.id, next) == null) {
      Runnable endWatch =
          tracker.watch(
              next.id,
              view -> {
                if (view.callback().isEmpty()) {
                  untrack(next);
                } else if (view.isFinal()) {
                  due.add(next);
                }
              },
              null);
      var unused = next.untracked.thenRun(endWatch);
    }
  }

  private void run() {
    try {
      groupMember.subscribe(
          List.of(StatusUpdate.topic(resources.application())), new PauseOnAssignment());
      while (true) {
        groupMember.poll(Duration.ofMillis(callPermits.availablePermits() == 0 ? 5 : 50));
        if (tracker.hasCaughtUp()) {
          Set<Integer> assigned =
              groupMember.assignment().stream()
                  .map(TopicPartition::partition)
                  .collect(Collectors.toSet());
          due.forEach(callback -> callIfDue(callback, assigned));
          removeExpired();
        }
      }
    } catch (WakeupException closed) {
      groupMember.close(
          CloseOptions.timeout(Duration.ofSeconds(2))
              .withGroupMembershipOperation(CloseOptions.GroupMembershipOperation.LEAVE_GROUP));
    }
  }

  private void callIfDue(PendingCallback callback, Set<Integer> assigned) {
    if (callback.notBefore > System.currentTimeMillis()
        || callPermits.availablePermits() == 0
        || !assigned.contains(tracker.partitionOf(callback.id))) {
      return;
    }
    RequestView view = tracker.view(callback.id).orElse(null);
    if (view == null || view.callback().isEmpty()) {
      untrack(callback);
    } else if (view.isFinal()) {
      callPermits.acquireUninterruptibly();
      callback.notBefore = Long.MAX_VALUE;
      var unused =
          call(callback, view)
              .thenAccept(status -> status.ifPresent(ended -> publishStatus(callback, ended)))
              .whenComplete((done, thrown) -> callPermits.release());
    }
  }

  /**
   * Makes one attempt. The result is the {@code callbackStatus}, or empty if the call will be
   * retried.
   */
  private CompletableFuture<Optional<String>> call(PendingCallback callback, RequestView view) {
    // The allow list may have changed since the request was accepted.
    URI url = config.allowed(view.callback()).orElse(null);
    if (url == null) {
      return CompletableFuture.completedFuture(Optional.of(CallbackConfig.NOT_ALLOWED));
    }
    Json body = view.toJson();
    HttpRequest.Builder request =
        HttpRequest.newBuilder(url).header("Idempotency-Key", callback.id);
    Optional.ofNullable(config.secret)
        .ifPresent(secret -> secret.sign(request, callback.id, body.bytes()));
    return httpClient
        .post(request, body)
        .thenApply(
            response -> {
              int status = response.map(HttpResponse::statusCode).orElse(503);
              if (!RetryBackoff.isRetriable(status)
                  || ++callback.failures >= config.retry.attempts) {
                return Optional.of(status / 100 == 2 ? "delivered" : "failed");
              }
              callback.notBefore =
                  System.currentTimeMillis()
                      + config.retry.delayAfter(
                          callback.failures,
                          response.map(HttpResponse::headers).map(RetryAfter::of).orElse(0L));
              return Optional.empty();
            });
  }

  private void publishStatus(PendingCallback callback, String status) {
    resources
        .meters()
        .counter("lull.gateway.callbacks", "webhook", webhook, "outcome", status)
        .increment();
    resources.failWith(
        "caller of the callbacks of " + webhook,
        publisher.send(
            List.of(
                RecordPublisher.Item.statusUpdate(
                    resources.application(), callback.id, new StatusUpdate.CalledBack(status)))));
  }

  /** Drops the callbacks of requests that reached no final status within the retention period. */
  private void removeExpired() {
    long now = System.currentTimeMillis();
    if (now - lastExpiryCheckAt > 60_000) {
      lastExpiryCheckAt = now;
      pending.values().stream()
          .filter(callback -> now - callback.acceptedAt > StatusUpdate.RETENTION.toMillis())
          .forEach(this::untrack);
    }
  }

  private void untrack(PendingCallback callback) {
    callback.untracked.complete(null);
    due.remove(callback);
    pending.remove(callback.id);
  }

  private final class PauseOnAssignment implements ConsumerRebalanceListener {
    @Override
    public void onPartitionsAssigned(Collection<TopicPartition> partitions) {
      groupMember.pause(partitions);
    }

    @Override
    public void onPartitionsRevoked(Collection<TopicPartition> partitions) {}
  }
}
