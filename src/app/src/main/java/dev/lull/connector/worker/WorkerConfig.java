package dev.lull.connector.worker;

import static dev.lull.api.setting.Setting.optional;
import static dev.lull.api.setting.Setting.required;
import static dev.lull.api.setting.Setting.withDefault;

import dev.lull.api.json.FieldPath;
import dev.lull.api.lock.LockSettings;
import dev.lull.api.setting.ConfigNode;
import dev.lull.api.setting.ConfigProblem;
import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.Setting;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import dev.lull.api.step.FieldHasher;
import dev.lull.api.step.Limits;
import dev.lull.connector.ConfigContext;
import dev.lull.connector.ConnectorConfig;
import dev.lull.connector.worker.handler.Handler;
import dev.lull.engine.DeadLetterTopic;
import dev.lull.engine.StartAt;
import dev.lull.infra.kafka.TopicCatalog;
import dev.lull.infra.service.Service;
import dev.lull.infra.service.SharedResources;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.search.Search;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The settings of a worker, which passes each record to a slow handler, such as an HTTP endpoint,
 * and writes the result.
 */
public final class WorkerConfig implements ConnectorConfig {

  private static final int DEFAULT_BUFFER = 10_000;

  private static final Setting<List<String>> FROM =
      required(
          "from",
          SettingTypes.TOPIC.oneOrMore(),
          "The topic to read, or several in order of priority.");
  private static final ConfigSection FALLBACK_SETTINGS =
      new ConfigSection().and(HandlerSettings.ALL);
  private static final Setting<ConfigNode> FALLBACK =
      optional(
          "fallback",
          FALLBACK_SETTINGS.deferred(),
          "A second handler, for a record that the first has failed for good, or while the first's breaker is open.");
  private static final Setting<Integer> CONCURRENCY =
      optional(
          "concurrency",
          SettingTypes.wholeNumber(1, 10_000),
          "Calls at once in each process. Default: 64 for http and chat, 16 for send, 4 for exec, 1 for script.");
  private static final Setting<Boolean> ORDERED =
      withDefault(
          "ordered", SettingTypes.FLAG, "true", "One record at a time for a key, in order.");
  private static final Setting<Integer> BUFFER =
      optional(
          "buffer",
          SettingTypes.wholeNumber(1, 1_000_000),
          "Reading pauses when this many records are unfinished. Default: 10000.");
  private static final Setting<Long> DRAIN =
      withDefault(
          "drain",
          SettingTypes.DURATION_OR_ZERO.where(millis -> millis <= 30_000, "at most 30s"),
          "10s",
          "How long calls may go on at a stop or a rebalance.");
  private static final Setting<RetryConfig> RETRY =
      optional("retry", RetryConfig.TYPE, "When a failed call is tried again.");
  private static final Setting<BreakerConfig> BREAKER =
      optional("breaker", BreakerConfig.TYPE, "When an endpoint is given a rest.");
  private static final Setting<FairConfig> FAIR =
      optional("fair", FairConfig.TYPE, "Takes waiting records in turn from each tenant.");
  private static final Setting<Long> MAX_AGE =
      optional(
          "maxAge",
          SettingTypes.DURATION,
          "An older record gets no call, and goes aside as expired.");
  private static final Setting<Integer> RATE =
      optional(
          "rate",
          SettingTypes.wholeNumber(1, 1_000_000),
          "The most calls that start in any span of 'per'.");
  private static final Setting<Long> PER =
      optional("per", SettingTypes.DURATION, "The span of 'rate'.");
  private static final Setting<Long> DELAY =
      withDefault("delay", SettingTypes.DURATION_OR_ZERO, "0", "The least time between two calls.");
  private static final Setting<ConfigNode> LOCK =
      optional(
          "lock", LockSettings.SETTINGS.deferred(), "A lock in Redis to hold during each record.");
  private static final Setting<String> TO =
      optional("to", SettingTypes.TOPIC, "The topic for the results.");
  private static final Setting<String> DONE =
      optional("done", SettingTypes.TOPIC, "The topic for the keepalive and done signals.");
  private static final Setting<String> INTERRUPTS =
      optional(
          "interrupts",
          SettingTypes.TOPIC,
          "The topic that names the turns whose calls to drop. Default: that of the pipeline that 'done' leads to.");
  private static final Setting<FieldPath> REPLY =
      optional("reply", SettingTypes.PATH, "Where the reply is in an answer. Default: all of it.");
  private static final Setting<Long> KEEPALIVE =
      optional(
          "keepalive",
          SettingTypes.DURATION,
          "Between keepalive signals. Default: a third of what the pipeline waits, and at most 10s.");
  private static final Setting<String> DEAD =
      optional("dead", SettingTypes.TOPIC, "The topic for what fails for good.");
  private static final Setting<String> ASIDE =
      optional(
          "aside",
          SettingTypes.TOPIC,
          "The topic for what its lock turns away, and what has expired.");
  private static final Setting<String> CHUNKS =
      optional("chunks", SettingTypes.TOPIC, "The topic for the pieces of streamed answers.");

  public static final ConfigSection SETTINGS =
      new ConfigSection(FROM, StartAt.SETTING)
          .and(HandlerSettings.ALL)
          .and(
              List.of(
                  FALLBACK,
                  CONCURRENCY,
                  ORDERED,
                  FAIR,
                  BUFFER,
                  DRAIN,
                  MAX_AGE,
                  RETRY,
                  BREAKER,
                  RATE,
                  PER,
                  DELAY,
                  LOCK,
                  TO,
                  DONE,
                  INTERRUPTS,
                  REPLY,
                  KEEPALIVE,
                  DEAD,
                  ASIDE,
                  CHUNKS));

  final String application;
  final Limits limits;
  final List<String> from;
  final Handler.Config handler;
  final Handler.@Nullable Config fallback;
  final @Nullable FairConfig fair;

  /** In milliseconds, or 0 if records never expire. */
  final long maxAge;

  final int concurrency;
  final boolean ordered;
  final int buffer;
  final long drain;
  final RetryConfig retry;
  final BreakerConfig breaker;
  final CallRateLimiter.Rule rateLimit;
  final @Nullable LockSettings lock;
  final @Nullable String to;
  final @Nullable String done;
  final @Nullable FieldPath reply;

  final String dead;
  final String aside;
  final String chunks;

  /** As the file gives it. {@link #chain} has the value in effect. */
  final @Nullable Long keepalive;

  /** As the file gives it. {@link #chain} has the value in effect. */
  final @Nullable String interrupts;

  final TurnChain chain;
  private final String name;
  private final StartAt startAt;
  private final SettingValues values;
  private final ConfigContext context;
  private final List<ConfigProblem> warnings = new ArrayList<>();

  public WorkerConfig(String name, SettingValues values, ConfigContext context) {
    this(name, values, context, List.of());
  }

  private WorkerConfig(
      String name, SettingValues values, ConfigContext context, List<WorkerConfig> workers) {
    this.name = name;
    this.values = values;
    this.context = context;
    application = context.application();
    limits = context.limits();
    lock =
        values
            .readDeferred(
                LOCK,
                node ->
                    LockSettings.SETTINGS.read(
                        node, own -> LockSettings.read(own, context.hasRedis())))
            .orElse(null);
    if (values.has(RATE) != values.has(PER)) {
      values.reject(values.has(RATE) ? RATE : PER, "give both 'rate' and 'per', or neither");
    }
    fallback =
        values
            .readDeferred(
                FALLBACK,
                node -> FALLBACK_SETTINGS.read(node, own -> HandlerSettings.read(own, context)))
            .orElse(null);
    handler = HandlerSettings.read(values, context);
    fair = values.find(FAIR).orElse(null);
    maxAge = values.find(MAX_AGE).orElse(0L);
    from = values.get(FROM);
    startAt = values.get(StartAt.SETTING);
    concurrency = values.find(CONCURRENCY).orElse(handler.defaultConcurrency());
    ordered = values.get(ORDERED);
    buffer = values.find(BUFFER).orElse(DEFAULT_BUFFER);
    drain = values.get(DRAIN);
    retry = values.find(RETRY).orElse(RetryConfig.DEFAULT);
    breaker = values.find(BREAKER).orElse(BreakerConfig.DEFAULT);
    rateLimit =
        new CallRateLimiter.Rule(
            values.find(RATE).orElse(1),
            values.find(PER).orElse(0L),
            values.get(DELAY),
            concurrency == 1);
    to = values.find(TO).orElse(null);
    done = values.find(DONE).orElse(null);
    reply = values.find(REPLY).orElse(null);
    keepalive = values.find(KEEPALIVE).orElse(null);
    interrupts = values.find(INTERRUPTS).orElse(null);
    String base = to != null ? to : from.get(0) + "." + name;
    dead = values.find(DEAD).orElse(base + ".dead");
    aside = values.find(ASIDE).orElse(base + ".aside");
    chunks = values.find(CHUNKS).orElse(base + ".chunks");
    chain = new TurnChains(context, workers).of(this);
    check();
    warnOfJoinTimeout();
    chain.warnings().forEach(warning -> warn(done == null ? FROM : DONE, warning));
  }

  private void check() {
    List<String> topics =
        Stream.of(from.stream(), ownTopics(), Stream.ofNullable(interrupts))
            .flatMap(each -> each)
            .toList();
    topics.stream()
        .filter(topic -> Collections.frequency(topics, topic) > 1)
        .distinct()
        .forEach(
            topic -> values.reject(topic + " is named twice; each topic of a worker has one role"));
    if (topics.stream().anyMatch(topic -> topic.length() > SettingTypes.MAX_TOPIC_LENGTH)) {
      values.reject(
          "a topic's name would be longer than "
              + SettingTypes.MAX_TOPIC_LENGTH
              + " characters; set 'dead', 'aside' and 'chunks'");
    }
    if (buffer < concurrency) {
      values.reject(
          BUFFER, "expected at least the concurrency (" + concurrency + "), found " + buffer);
    }
  }

  private void warnOfJoinTimeout() {
    long worstCase =
        Stream.of(handler, fallback)
            .filter(Objects::nonNull)
            .mapToLong(each -> retry.backoff().worstCase(each.timeout()))
            .sum();
    Stream.ofNullable(to)
        .flatMap(
            topic ->
                context
                    .stepsReading(topic)
                    .filter(step -> step.resultsTopic().equals(Optional.of(topic))))
        .flatMapToLong(step -> step.resultsTimeout().stream())
        .filter(timeout -> timeout < worstCase)
        .forEach(
            timeout ->
                warn(
                    TO,
                    "its attempts can take "
                        + Math.round(worstCase / 1000.0)
                        + " s, and the join that reads "
                        + to
                        + " gives up after "
                        + Math.round(timeout / 1000.0)
                        + " s. Lower 'timeout' or 'retry.attempts', or raise the join's timeout."));
  }

  private void warn(Setting<?> setting, String message) {
    warnings.add(new ConfigProblem(values.lineOf(setting), "workers." + name, message));
  }

  @Override
  public ConnectorConfig among(List<ConnectorConfig> connectors) {
    return new WorkerConfig(
        name,
        values,
        context,
        connectors.stream()
            .filter(WorkerConfig.class::isInstance)
            .map(WorkerConfig.class::cast)
            .toList());
  }

  @Override
  public String kind() {
    return "worker";
  }

  @Override
  public String name() {
    return name;
  }

  @Override
  public List<String> reads() {
    return from;
  }

  @Override
  public List<String> writes() {
    return Stream.concat(ownTopics(), Stream.ofNullable(chain.done())).distinct().toList();
  }

  @Override
  public List<ConfigProblem> warnings() {
    return warnings;
  }

  /**
   * The worker's id is also its consumer group id. It cannot collide with a pipeline's, because
   * pipeline names have no dot.
   */
  @Override
  public Optional<DeadLetterTopic> deadLetterTopic() {
    return Optional.of(new DeadLetterTopic(id(), dead));
  }

  @Override
  public Search outcomes(MeterRegistry meters) {
    return meters.find(WorkerMetrics.RECORDS).tag("worker", name);
  }

  @Override
  public StartAt startAt() {
    return startAt;
  }

  @Override
  public void provisionTopics(TopicCatalog topics) throws InterruptedException {
    WorkerTopics.provision(this, topics);
  }

  @Override
  public Service start(SharedResources resources) throws InterruptedException {
    return Worker.start(this, resources);
  }

  String id() {
    return application + ".worker." + name;
  }

  /**
   * The {@code lull-id} of one of the records that this worker makes from the record with this id.
   */
  String recordId(String id, String part) {
    return new FieldHasher().add(id()).add(id).add(part).finishAsText();
  }

  /** The output topics of both handlers. The fallback may share the first one's. */
  List<String> outputs() {
    return Stream.concat(
            handler.outputs().stream(),
            Stream.ofNullable(fallback)
                .flatMap(second -> second.outputs().stream())
                .filter(topic -> !handler.outputs().contains(topic)))
        .toList();
  }

  /** The topics that its own settings make it write. */
  private Stream<String> ownTopics() {
    return Stream.concat(
            Stream.of(to, done, chunks, lock == null && maxAge == 0 ? null : aside, dead),
            outputs().stream())
        .filter(Objects::nonNull);
  }

  /** The topics to consume, highest priority first. The redrive topic comes last. */
  List<String> topics() {
    return Stream.concat(from.stream(), Stream.of(DeadLetterTopic.redriveTopic(id()))).toList();
  }
}
