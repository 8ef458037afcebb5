package dev.lull.app.instance;

import dev.lull.api.fault.FatalException;
import dev.lull.api.lock.LockService;
import dev.lull.app.admin.AdminServer;
import dev.lull.app.client.Redrive;
import dev.lull.app.config.Configuration;
import dev.lull.connector.ConnectorConfig;
import dev.lull.connector.worker.WorkerConfig;
import dev.lull.connector.worker.WorkerPause;
import dev.lull.engine.Pipeline;
import dev.lull.infra.files.InstanceDirectory;
import dev.lull.infra.kafka.BrokerVersionCheck;
import dev.lull.infra.kafka.KafkaCluster;
import dev.lull.infra.kafka.TopicAdmin;
import dev.lull.infra.kafka.TopicPlan;
import dev.lull.infra.kafka.TopicSpec;
import dev.lull.infra.redis.RedisConnection;
import dev.lull.infra.redis.RedisLocks;
import dev.lull.infra.service.CloseableStack;
import dev.lull.infra.service.KafkaMeters;
import dev.lull.infra.service.Service;
import dev.lull.infra.service.ServiceThreads;
import dev.lull.infra.service.SharedResources;
import dev.lull.streams.lifecycle.PipelineRunner;
import dev.lull.streams.topology.ChangelogRoller;
import dev.lull.streams.topology.PipelineTopics;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.binder.jvm.JvmGcMetrics;
import io.micrometer.core.instrument.binder.jvm.JvmMemoryMetrics;
import io.micrometer.core.instrument.binder.system.ProcessorMetrics;
import io.micrometer.core.instrument.binder.system.UptimeMetrics;
import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutionException;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.streams.StreamsConfig;

/** One running instance of a configuration: its pipelines, its connectors and the admin server. */
public final class Instance implements AutoCloseable {
  private static final long READY_POLL_MILLIS = 20;

  /** The options that come from the command line. */
  public record Options(
      Path dataDir, boolean releaseStranded, OptionalInt httpPort, OptionalInt adminPort) {
    /** Uses the configured gateway port, and any free port for the admin server. */
    public static Options withFreeAdminPort(Path dataDir, boolean releaseStranded) {
      return new Options(dataDir, releaseStranded, OptionalInt.empty(), OptionalInt.of(0));
    }
  }

  private final PrometheusMeterRegistry meters =
      new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);
  private final KafkaMeters kafkaMeters = new KafkaMeters(meters);
  private final CompletableFuture<FatalException> failed = new CompletableFuture<>();

  /** In start order. */
  private final Map<String, Service> services = Collections.synchronizedMap(new LinkedHashMap<>());

  private final CloseableStack closeables = new CloseableStack();
  private final ConnectorTopicMonitor connectorTopics = new ConnectorTopicMonitor();

  private volatile boolean isRunning;
  private String adminUrl = "";

  private Instance() {}

  /** Checks the cluster, creates what is missing, and starts everything. */
  public static Instance start(Configuration file, KafkaCluster cluster, Options options)
      throws InterruptedException {
    Instance instance = new Instance();
    try {
      instance.open(file, cluster, options);
      return instance;
    } catch (InterruptedException | RuntimeException e) {
      instance.close();
      throw e;
    }
  }

  /** The topics that {@link #start}, a redrive and a pause would create on an empty cluster. */
  public static TopicPlan planTopics(Configuration file) throws InterruptedException {
    TopicPlan plan = new TopicPlan(file.kafkaProperties());
    plan.provision(List.of(TopicSpec.requests(file.application())));
    StartOffsets.provision(file, plan);
    for (Pipeline pipeline : file.pipelines()) {
      plan.provision(List.of(PipelineTopics.layoutTopic(file.application())));
      PipelineTopics.provision(pipeline, plan);
    }
    for (ConnectorConfig config : file.connectors()) {
      config.provisionTopics(plan);
      if (config instanceof WorkerConfig) {
        plan.provision(List.of(WorkerPause.topicSpec(file.application())));
      }
    }
    plan.provision(file.deadLetterTopics().values().stream().map(Redrive::progressTopic).toList());
    return plan;
  }

  private void open(Configuration file, KafkaCluster cluster, Options options)
      throws InterruptedException {
    Admin admin = cluster.connect();
    closeables.push(() -> admin.close(Duration.ZERO));
    String stateDir = cluster.properties().get(StreamsConfig.STATE_DIR_CONFIG);
    InstanceDirectory instanceDirectory =
        InstanceDirectory.acquire(
            stateDir == null ? options.dataDir.resolve("state") : Path.of(stateDir),
            file.application());
    closeables.push(instanceDirectory::close);
    RedisConnection redis =
        file.redis() == null ? null : RedisConnection.connect(file.redis(), meters);
    if (redis != null) {
      closeables.push(redis::close);
    }
    LockService locks = redis == null ? LockService.ALWAYS_GRANTED : new RedisLocks(redis, meters);
    SharedResources resources =
        new SharedResources(
            file.application(),
            cluster,
            admin,
            new TopicAdmin(admin, cluster),
            instanceDirectory,
            redis,
            locks,
            meters,
            kafkaMeters,
            options.httpPort,
            failed::complete);
    JvmGcMetrics gcMetrics = new JvmGcMetrics();
    closeables.push(gcMetrics::close);
    Stream.of(new JvmMemoryMetrics(), gcMetrics, new ProcessorMetrics(), new UptimeMetrics())
        .forEach(binder -> binder.bindTo(meters));
    // The admin server starts first, so that liveness probes succeed during a long restore. Loading
    // its classes takes a second, so the pipelines are built meanwhile.
    CompletableFuture<AdminServer> console =
        CompletableFuture.supplyAsync(
            () ->
                new AdminServer(
                    file,
                    resources,
                    meters,
                    this::blockedReasons,
                    this::restartReasons,
                    options.adminPort),
            task -> ServiceThreads.named("admin-start").newThread(task).start());
    closeables.push(
        () ->
            Optional.ofNullable(console.exceptionally(failure -> null).join())
                .ifPresent(AdminServer::close));
    file.pipelines().stream()
        .findFirst()
        .ifPresent(first -> BrokerVersionCheck.require(cluster, first.id(), first.from().get(0)));
    resources.topics().startCaching();
    LocalStateGuard localState = new LocalStateGuard(file, resources);
    closeables.push(localState::close);
    resources.topics().provision(List.of(TopicSpec.requests(file.application())));
    StartOffsets.apply(file, resources);
    if (!file.pipelines().isEmpty()) {
      add(
          "pipelines",
          PipelineRunner.start(
              file.pipelines(), resources, options.releaseStranded, () -> await(console)));
      ChangelogRoller roller = new ChangelogRoller(cluster, file.pipelines());
      closeables.push(roller::close);
    }
    adminUrl = await(console).url();
    for (ConnectorConfig config : file.connectors()) {
      config.provisionTopics(resources.topics());
      String component = config.kind() + " " + config.name();
      add(component, config.start(resources));
      connectorTopics.watch(component, config, file.application());
    }
    closeables.push(connectorTopics::close);
    connectorTopics.start(resources);
    localState.startNoting();
    resources.topics().stopCaching();
    isRunning = true;
  }

  private static AdminServer await(CompletableFuture<AdminServer> console) {
    try {
      return console.join();
    } catch (CompletionException e) {
      throw e.getCause() instanceof RuntimeException cause ? cause : e;
    }
  }

  private Map<String, String> blockedReasons() {
    Map<String, String> found = new LinkedHashMap<>();
    if (!isRunning) {
      found.put(AdminServer.PROCESS, "it is starting or stopping");
    }
    services.forEach(
        (name, service) -> service.blockedReason().ifPresent(reason -> found.put(name, reason)));
    found.putAll(connectorTopics.blockedReasons());
    return found;
  }

  private Map<String, String> restartReasons() {
    Map<String, String> found = new LinkedHashMap<>();
    services.forEach(
        (name, service) -> service.restartReason().ifPresent(reason -> found.put(name, reason)));
    return found;
  }

  public String adminUrl() {
    return adminUrl;
  }

  private void add(String name, Service service) {
    services.put(name, service);
    closeables.push(service::close);
  }

  public MeterRegistry meters() {
    return meters;
  }

  /** Returns once every pipeline has restored its state and every service is ready. */
  public void awaitReady() throws InterruptedException {
    while (!failed.isDone() && !blockedReasons().isEmpty()) {
      Thread.sleep(READY_POLL_MILLIS);
    }
    if (failed.isDone()) {
      awaitFailure();
    }
  }

  /** Blocks until a fatal error or an interrupt, and throws it. It never returns normally. */
  public void awaitFailure() throws InterruptedException {
    try {
      throw failed.get();
    } catch (ExecutionException e) {
      throw new IllegalStateException("expected a failure as the value", e);
    }
  }

  /**
   * Stops the sources of messages first and the pipelines last, so that the pipelines see the last
   * replies.
   */
  @Override
  public void close() {
    // Clear the interrupt that requested this shutdown, so that it does not abort the shutdown.
    Thread.interrupted();
    isRunning = false;
    services.values().forEach(Service::beginShutdown);
    closeables.close();
    kafkaMeters.close();
    meters.close();
  }
}
