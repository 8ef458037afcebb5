package dev.lull.streams.progress;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.DescribeTopicsOptions;
import org.apache.kafka.clients.admin.ListTopicsOptions;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.InvalidTopicException;
import org.apache.kafka.common.errors.TopicAuthorizationException;
import org.apache.kafka.common.errors.UnknownTopicOrPartitionException;
import org.jspecify.annotations.Nullable;

/** The partitions that one sub-topology reads, as the brokers list them. Thread-safe. */
final class SourcePartitions {
  /** An added partition, or a new topic that matches a pattern, is noticed within this time. */
  private static final long MAX_AGE_NANOS = TimeUnit.SECONDS.toNanos(10);

  private final Admin admin;
  private final String application;
  private final SubTopologies.Sources sources;
  private @Nullable CompletableFuture<List<TopicPartition>> latest;
  private long askedAt;

  SourcePartitions(Admin admin, String application, SubTopologies.Sources sources) {
    this.admin = admin;
    this.application = application;
    this.sources = sources;
  }

  synchronized CompletableFuture<List<TopicPartition>> all() {
    if (latest == null
        || latest.isCompletedExceptionally()
        || System.nanoTime() - askedAt > MAX_AGE_NANOS) {
      askedAt = System.nanoTime();
      latest =
          concat(
              Stream.concat(
                      sources.topics().stream().map(this::named),
                      sources.patterns().stream().map(this::matching))
                  .toList());
    }
    return latest;
  }

  /** Streams gives its internal topics these endings, and a user's topic may have one too. */
  private CompletableFuture<List<TopicPartition>> named(String topic) {
    return topic.endsWith("-repartition") || topic.endsWith("-topic")
        ? describe(application + "-" + topic)
            .exceptionallyCompose(
                failure ->
                    isAbsent(failure) ? describe(topic) : CompletableFuture.failedFuture(failure))
        : describe(topic);
  }

  /** The brokers do not say whether a topic exists that the application may not see. */
  private static boolean isAbsent(Throwable failure) {
    Throwable cause = failure instanceof CompletionException ? failure.getCause() : failure;
    return cause instanceof UnknownTopicOrPartitionException
        || cause instanceof TopicAuthorizationException
        || cause instanceof InvalidTopicException;
  }

  private CompletableFuture<List<TopicPartition>> matching(Pattern pattern) {
    return admin
        .listTopics(new ListTopicsOptions().timeoutMs(BrokerClients.TIMEOUT_MILLIS))
        .names()
        .toCompletionStage()
        .thenCompose(
            names ->
                concat(
                    names.stream().filter(pattern.asMatchPredicate()).map(this::describe).toList()))
        .toCompletableFuture();
  }

  private CompletableFuture<List<TopicPartition>> describe(String topic) {
    return admin
        .describeTopics(
            List.of(topic), new DescribeTopicsOptions().timeoutMs(BrokerClients.TIMEOUT_MILLIS))
        .allTopicNames()
        .toCompletionStage()
        .thenApply(
            found ->
                requireNonNull(found.get(topic)).partitions().stream()
                    .map(each -> new TopicPartition(topic, each.partition()))
                    .toList())
        .toCompletableFuture();
  }

  private static CompletableFuture<List<TopicPartition>> concat(
      List<CompletableFuture<List<TopicPartition>>> lists) {
    return CompletableFuture.allOf(lists.toArray(CompletableFuture<?>[]::new))
        .thenApply(done -> lists.stream().flatMap(list -> list.join().stream()).toList());
  }
}
