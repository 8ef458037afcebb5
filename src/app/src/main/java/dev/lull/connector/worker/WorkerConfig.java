package dev.lull.connector.worker;

import dev.lull.api.json.FieldPath;
import dev.lull.api.lock.LockSettings;
import dev.lull.api.setting.ConfigNode;
import dev.lull.api.setting.ConfigProblem;
import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.Setting;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import dev.lull.api.setting.Settings;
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
public final class WorkerConfig extends Settings implements ConnectorConfig {
  private static final int DEFAULT_BUFFER = 10_000;

  public static final ConfigSection SETTINGS =
      ConfigSection.of(values -> new WorkerConfig("", values, ConfigContext.NONE));

  final List<String> from =
      required(
          "from",
          SettingTypes.TOPIC.oneOrMore(),
          "The topic to read, or several in order of priority.");
  private final StartAt startAt = withDefault(StartAt.SETTING);
  private final HandlerSettings handlers = new HandlerSettings(values);
  private final Setting<ConfigNode> fallbackNode =
      deferred(
          "fallback",
          HandlerSettings.SETTINGS.deferred(),
          "A second handler, for a record that the first has failed for good, or while the first's breaker is open.");
  private final Optional<Integer> givenConcurrency =
      optional(
          "concurrency",
          SettingTypes.wholeNumber(1, 10_000),
          "Calls at once in each process. Default: 64 for http and chat, 16 for send, 4 for exec, 1 for script.");
  final boolean ordered =
      withDefault(
          "ordered", SettingTypes.FLAG, "true", "One record at a time for a key, in order.");
  final @Nullable FairConfig fair =
      nullable("fair", FairConfig.TYPE, "Takes waiting records in turn from each tenant.");
  final int buffer =
      optional(
              "buffer",
              SettingTypes.wholeNumber(1, 1_000_000),
              "Reading pauses when this many records are unfinished. Default: 10000.")
          .orElse(DEFAULT_BUFFER);
  final long drain =
      withDefault(
          "drain",
          SettingTypes.DURATION_OR_ZERO.where(millis -> millis <= 30_000, "at most 30s"),
          "10s",
          "How long calls may go on at a stop or a rebalance.");

  /** In milliseconds, or 0 if records never expire. */
  final long maxAge =
      optional(
              "maxAge",
              SettingTypes.DURATION,
              "An older record gets no call, and goes aside as expired.")
          .orElse(0L);

  final RetryConfig retry =
      optional("retry", RetryConfig.TYPE, "When a failed call is tried again.")
          .orElse(RetryConfig.DEFAULT);
  final BreakerConfig breaker =
      optional("breaker", BreakerConfig.TYPE, "When an endpoint is given a rest.")
          .orElse(BreakerConfig.DEFAULT);
  private final Optional<Integer> rate =
      optional(
          "rate",
          SettingTypes.wholeNumber(1, 1_000_000),
          "The most calls that start in any span of 'per'.");
  private final Optional<Long> per = optional("per", SettingTypes.DURATION, "The span of 'rate'.");
  private final long delay =
      withDefault("delay", SettingTypes.DURATION_OR_ZERO, "0", "The least time between two calls.");
  private final Setting<ConfigNode> lockNode =
      deferred(
          "lock", LockSettings.SETTINGS.deferred(), "A lock in Redis to hold during each record.");
  final @Nullable String to = nullable("to", SettingTypes.TOPIC, "The topic for the results.");
  final @Nullable String done =
      nullable("done", SettingTypes.TOPIC, "The topic for the keepalive and done signals.");

  /** As the file gives it. {@link #chain} has the value in effect. */
  final @Nullable String interrupts =
      nullable(
          "interrupts",
          SettingTypes.TOPIC,
          "The topic that names the turns whose calls to drop. Default: that of the pipeline that 'done' leads to.");

  final @Nullable FieldPath reply =
      nullable("reply", SettingTypes.PATH, "Where the reply is in an answer. Default: all of it.");

  /** As the file gives it. {@link #chain} has the value in effect. */
  final @Nullable Long keepalive =
      nullable(
          "keepalive",
          SettingTypes.DURATION,
          "Between keepalive signals. Default: a third of what the pipeline waits, and at most 10s.");

  private final Optional<String> givenDead =
      optional("dead", SettingTypes.TOPIC, "The topic for what fails for good.");
  private final Optional<String> givenAside =
      optional(
          "aside",
          SettingTypes.TOPIC,
          "The topic for what its lock turns away, and what has expired.");
  private final Optional<String> givenChunks =
      optional("chunks", SettingTypes.TOPIC, "The topic for the pieces of streamed answers.");

  final String application;
  final Limits limits;
  final Handler.Config handler;
  final Handler.@Nullable Config fallback;

  final int concurrency;
  final CallRateLimiter.Rule rateLimit;
  final @Nullable LockSettings lock;

  final String dead;
  final String aside;
  final String chunks;

  final TurnChain chain;
  private final String name;

  private final ConfigContext context;
  private final List<ConfigProblem> warnings = new ArrayList<>();

  public WorkerConfig(String name, SettingValues values, ConfigContext context) {
    this(name, values, context, List.of());
  }

  private WorkerConfig(
      String name, SettingValues values, ConfigContext context, List<WorkerConfig> workers) {
    super(values);
    this.name = name;

    this.context = context;
    application = context.application();
    limits = context.limits();
    lock =
        values
            .readDeferred(
                lockNode,
                LockSettings.SETTINGS.as(own -> new LockSettings(own, context.hasRedis()))::read)
            .orElse(null);
    if (has("rate") != has("per")) {
      reject(has("rate") ? "rate" : "per", "give both 'rate' and 'per', or neither");
    }
    fallback =
        values
            .readDeferred(
                fallbackNode,
                HandlerSettings.SETTINGS.as(own -> new HandlerSettings(own).read(context))::read)
            .orElse(null);
    handler = handlers.read(context);
    stopWithout(from);
    concurrency = givenConcurrency.orElse(handler.defaultConcurrency());
    rateLimit = new CallRateLimiter.Rule(rate.orElse(1), per.orElse(0L), delay, concurrency == 1);
    String base = to != null ? to : from.get(0) + "." + name;
    dead = givenDead.orElse(base + ".dead");
    aside = givenAside.orElse(base + ".aside");
    chunks = givenChunks.orElse(base + ".chunks");
    chain = new TurnChains(context, workers).of(this);
    check();
    warnOfJoinTimeout();
    chain.warnings().forEach(warning -> warn(done == null ? "from" : "done", warning));
  }

  private void check() {
    List<String> topics =
        Stream.of(from.stream(), ownTopics(), Stream.ofNullable(interrupts))
            .flatMap(each -> each)
            .toList();
    topics.stream()
        .filter(topic -> Collections.frequency(topics, topic) > 1)
        .distinct()
        .forEach(topic -> reject(topic + " is named twice; each topic of a worker has one role"));
    if (topics.stream().anyMatch(topic -> topic.length() > SettingTypes.MAX_TOPIC_LENGTH)) {
      reject(
          "a topic's name would be longer than "
              + SettingTypes.MAX_TOPIC_LENGTH
              + " characters; set 'dead', 'aside' and 'chunks'");
    }
    if (buffer < concurrency) {
      reject("buffer", "expected at least the concurrency (" + concurrency + "), found " + buffer);
    }
  }

  private void warnOfJoinTimeout() {
    long worstCase =
        Stream.of(handler, fallback)
            .filter(Objects::nonNull)
            .mapToLong(each -> retry.backoff.worstCase(each.timeout()))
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
                    "to",
                    "its attempts can take "
                        + Math.round(worstCase / 1000.0)
                        + " s, and the join that reads "
                        + to
                        + " gives up after "
                        + Math.round(timeout / 1000.0)
                        + " s. Lower 'timeout' or 'retry.attempts', or raise the join's timeout."));
  }

  private void warn(String setting, String message) {
    warnings.add(new ConfigProblem(lineOf(setting), "workers." + name, message));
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
