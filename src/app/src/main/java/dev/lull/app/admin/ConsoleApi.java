package dev.lull.app.admin;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.lull.api.fault.FatalException;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.json.Json;
import dev.lull.api.json.JsonScalars;
import dev.lull.api.json.JsonWriter;
import dev.lull.api.setting.UnitParser;
import dev.lull.api.step.Header;
import dev.lull.api.step.Limits;
import dev.lull.api.step.Signal;
import dev.lull.app.client.Redrive;
import dev.lull.app.config.Configuration;
import dev.lull.connector.ConnectorConfig;
import dev.lull.connector.worker.WorkerConfig;
import dev.lull.connector.worker.WorkerPause;
import dev.lull.engine.DeadLetterTopic;
import dev.lull.engine.OpenSlotsQuery;
import dev.lull.engine.Pipeline;
import dev.lull.engine.ValueFormats;
import dev.lull.infra.http.HttpErrorException;
import dev.lull.infra.http.Route;
import dev.lull.infra.http.ServerExchange;
import dev.lull.infra.http.ServerResponse;
import dev.lull.infra.service.ServiceThreads;
import dev.lull.infra.service.SharedResources;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.function.BiFunction;
import java.util.stream.Stream;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.errors.InterruptException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The JSON routes behind the console. Calls that block on Kafka run on separate executors. */
final class ConsoleApi implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(ConsoleApi.class);
  private static final int MAX_RECORDS = 100;
  private static final int WRITE_THREADS = 16;

  /** A request gets a 503 if this many of its kind are waiting, or if it has waited this long. */
  private static final int MAX_WAITING = 256;

  private static final Duration MAX_WAIT = Duration.ofSeconds(10);

  private static final int MAX_FORGET_BODY_BYTES = 64 * 1024;
  private static final List<Signal> SIGNALS =
      List.of(
          Signal.FLUSH,
          Signal.CANCEL,
          Signal.PAUSE,
          Signal.RESUME,
          Signal.FORGET,
          Signal.EDIT,
          Signal.DELETE);

  interface Job {
    Json run() throws InterruptedException;
  }

  private final Configuration file;
  private final SharedResources resources;
  private final ConsoleOverview overview;
  private final RemoteStateQuery stateQuery;
  private final RecentRecords recent;
  private final DeadLetterBacklog backlog;

  private final ExecutorService writeExecutor = executor("console-writes", WRITE_THREADS);

  /**
   * Each of these has one thread, because its client is not thread-safe or its job must not run
   * twice at once.
   */
  private final ExecutorService queryExecutor = executor("console-asks", 1);

  private final ExecutorService recordsExecutor = executor("console-reads", 1);
  private final ExecutorService backlogExecutor = executor("console-dead", 1);
  private final ExecutorService redriveExecutor = executor("console-redrives", 1);
  private final ExecutorService pauseExecutor = executor("console-pauses", 1);

  ConsoleApi(Configuration file, SharedResources resources, ConsoleOverview overview) {
    this.file = file;
    this.resources = resources;
    this.overview = overview;
    this.stateQuery = new RemoteStateQuery(resources);
    this.recent = new RecentRecords(resources);
    this.backlog = new DeadLetterBacklog(file.deadLetterTopics(), resources);
  }

  List<Route> routes() {
    return List.of(
        Route.sync("GET", "/api/overview", exchange -> ServerResponse.json(200, overview.toJson())),
        Route.async("GET", "/api/pipelines/{name}/state", this::state),
        Route.async("GET", "/api/pipelines/{name}/keys", this::openKeys),
        Route.async(
            "POST",
            "/api/pipelines/{name}/messages",
            exchange -> withBody(exchange, pipeline(exchange).limits().record(), this::send)),
        Route.async(
            "POST",
            "/api/pipelines/{name}/signals/{signal}",
            exchange -> withBody(exchange, pipeline(exchange).limits().record(), this::signal)),
        Route.async(
            "POST",
            "/api/forget",
            exchange -> withBody(exchange, MAX_FORGET_BODY_BYTES, (same, body) -> forget(body))),
        Route.async("GET", "/api/topics/{topic}/records", this::records),
        Route.async("GET", "/api/dead", exchange -> runOn(backlogExecutor, backlog::read)),
        Route.async("POST", "/api/redrive/{name}", this::redrive),
        Route.async("POST", "/api/workers/{name}/pause", exchange -> setPaused(exchange, true)),
        Route.async("POST", "/api/workers/{name}/resume", exchange -> setPaused(exchange, false)));
  }

  @Override
  public void close() {
    Stream.of(
            writeExecutor,
            queryExecutor,
            recordsExecutor,
            backlogExecutor,
            redriveExecutor,
            pauseExecutor)
        .forEach(ExecutorService::shutdownNow);
    stateQuery.close();
    recent.close();
    backlog.close();
  }

  private CompletableFuture<ServerResponse> state(ServerExchange exchange) {
    Pipeline pipeline = pipeline(exchange);
    String key = validKey(exchange.request().parameter("key").orElse(""), pipeline);
    return runOn(queryExecutor, () -> stateQuery.inspect(pipeline, key));
  }

  private CompletableFuture<ServerResponse> openKeys(ServerExchange exchange) {
    Pipeline pipeline = pipeline(exchange);
    String cursor = exchange.request().parameter("after").orElse("");
    int limit = limitOf(exchange, OpenSlotsQuery.MAX_LIMIT);
    return runOn(queryExecutor, () -> stateQuery.listOpen(pipeline, cursor, limit));
  }

  private Job send(ServerExchange exchange, Map<String, Json> body) {
    Pipeline pipeline = pipeline(exchange);
    String key = keyIn(body, pipeline);
    Json value = body.get("value");
    if ((value == null && !body.containsKey("text"))
        || pipeline.formats().in() == ValueFormats.In.AVRO) {
      throw HttpErrorException.invalid("value");
    }
    byte[] bytes =
        value == null
            ? new PlaygroundMessages(pipeline).message(key, textIn(body, "text"))
            : bytesOf(value, pipeline);
    return () -> stateQuery.send(pipeline, key, bytes, List.of());
  }

  private static byte[] bytesOf(Json value, Pipeline pipeline) {
    JsonNode text = value.tree().isTextual() ? value.tree() : value.tree().path("message");
    return pipeline.formats().in() == ValueFormats.In.TEXT
        ? text.asText().getBytes(UTF_8)
        : value.bytes();
  }

  private Job signal(ServerExchange exchange, Map<String, Json> body) {
    Pipeline pipeline = pipeline(exchange);
    String key = keyIn(body, pipeline);
    String name = exchange.pathParam("signal");
    Signal signal =
        SIGNALS.stream()
            .filter(each -> each.wireName().equals(name))
            .findFirst()
            .orElseThrow(() -> HttpErrorException.invalid("signal"));
    if (signal == Signal.EDIT || signal == Signal.DELETE) {
      byte[] change =
          new PlaygroundMessages(pipeline)
              .change(key, textIn(body, "id"), signal == Signal.EDIT ? textIn(body, "text") : null);
      // It follows its message through the input, so it cannot overtake it.
      return () ->
          stateQuery.send(
              pipeline, key, change, List.of(Header.of(Header.SIGNAL, signal.wireName())));
    }
    byte[] value =
        signal == Signal.PAUSE ? pauseValue(body.getOrDefault("for", Json.NULL)) : new byte[0];
    return () -> stateQuery.signal(pipeline, key, signal, value);
  }

  private static byte[] pauseValue(Json duration) {
    if (duration.isNull()) {
      return new byte[0];
    }
    if (UnitParser.duration(duration.tree()).filter(millis -> millis > 0).isEmpty()) {
      throw HttpErrorException.invalid("for");
    }
    return new JsonWriter().startObject().name("for").value(duration).endObject().finish().bytes();
  }

  private Job forget(Map<String, Json> body) {
    String key = textIn(body, "key");
    return () -> stateQuery.forget(file, key);
  }

  /**
   * Serves only the topics that the configuration writes, even if Lull's Kafka user may read
   * others.
   */
  private CompletableFuture<ServerResponse> records(ServerExchange exchange) {
    String topic = exchange.pathParam("topic");
    Stream<List<String>> written =
        Stream.concat(
            file.pipelines().stream().map(Pipeline::outputTopics),
            file.connectors().stream().map(ConnectorConfig::writes));
    if (written.noneMatch(topics -> topics.contains(topic))) {
      throw HttpErrorException.notFound();
    }
    int count = limitOf(exchange, MAX_RECORDS);
    return runOn(recordsExecutor, () -> recent.read(topic, count));
  }

  private CompletableFuture<ServerResponse> redrive(ServerExchange exchange) {
    DeadLetterTopic deadLetterTopic =
        Optional.ofNullable(file.deadLetterTopics().get(exchange.pathParam("name")))
            .orElseThrow(HttpErrorException::notFound);
    return runOn(
        redriveExecutor,
        () -> {
          Redrive.Outcome outcome =
              new Redrive(resources.cluster(), deadLetterTopic, null).run(resources.admin());
          return Json.of(
              Json.object().put("sent", outcome.sent()).put("cutShort", outcome.cutShort()));
        });
  }

  private CompletableFuture<ServerResponse> setPaused(ServerExchange exchange, boolean paused) {
    String name = exchange.pathParam("name");
    if (file.connectors().stream()
        .noneMatch(config -> config instanceof WorkerConfig && config.name().equals(name))) {
      throw HttpErrorException.notFound();
    }
    return runOn(
        pauseExecutor,
        () -> {
          WorkerPause.set(resources, name, paused);
          return Json.of(Json.object().put("worker", name).put("paused", paused));
        });
  }

  private CompletableFuture<ServerResponse> withBody(
      ServerExchange exchange,
      int maxBytes,
      BiFunction<ServerExchange, Map<String, Json>, Job> toJob) {
    return exchange
        .body(maxBytes, 10_000)
        .thenCompose(
            bytes -> {
              try {
                return runOn(
                    writeExecutor,
                    toJob.apply(
                        exchange,
                        Json.fieldsOf(Json.parse(bytes, Limits.MAX_RESULT_DEPTH).toString())));
              } catch (InvalidRecordException notAnObject) {
                throw HttpErrorException.invalid("body");
              }
            });
  }

  private Pipeline pipeline(ServerExchange exchange) {
    String name = exchange.pathParam("name");
    return file.pipelines().stream()
        .filter(pipeline -> pipeline.name().equals(name))
        .findFirst()
        .orElseThrow(HttpErrorException::notFound);
  }

  private static int limitOf(ServerExchange exchange, int max) {
    String limit = exchange.request().parameter("limit").orElse("20");
    return (int)
        JsonScalars.wholeNumber(TextNode.valueOf(limit), 1, max)
            .orElseThrow(() -> HttpErrorException.invalid("limit"));
  }

  private static String keyIn(Map<String, Json> body, Pipeline pipeline) {
    return validKey(textIn(body, "key"), pipeline);
  }

  private static String textIn(Map<String, Json> body, String field) {
    String text = body.getOrDefault(field, Json.NULL).text();
    if (text == null || text.isEmpty()) {
      throw HttpErrorException.invalid(field);
    }
    return text;
  }

  private static String validKey(String key, Pipeline pipeline) {
    if (key.isEmpty() || key.getBytes(UTF_8).length > pipeline.limits().key()) {
      throw HttpErrorException.invalid("key");
    }
    return key;
  }

  static CompletableFuture<ServerResponse> runOn(ExecutorService thread, Job job) {
    long queuedAt = System.nanoTime();
    return CompletableFuture.supplyAsync(
        () -> {
          if (System.nanoTime() - queuedAt > MAX_WAIT.toNanos()) {
            throw HttpErrorException.unavailable();
          }
          try {
            return ServerResponse.json(200, job.run());
          } catch (InterruptedException | InterruptException stopping) {
            throw HttpErrorException.unavailable();
          } catch (FatalException | KafkaException e) {
            LOG.warn("{}", FatalException.from("The console cannot use Kafka", e).getMessage());
            throw HttpErrorException.unavailable();
          }
        },
        thread);
  }

  static ExecutorService executor(String name, int threads) {
    return ServiceThreads.pool(
        name,
        threads,
        MAX_WAITING,
        () -> {
          throw HttpErrorException.unavailable();
        });
  }
}
