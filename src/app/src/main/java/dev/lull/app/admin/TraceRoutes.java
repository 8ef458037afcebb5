package dev.lull.app.admin;

import dev.lull.api.json.Json;
import dev.lull.api.setting.UnitParser;
import dev.lull.app.config.Configuration;
import dev.lull.app.trace.SilenceSurvey;
import dev.lull.app.trace.TimeRange;
import dev.lull.app.trace.Tracer;
import dev.lull.engine.Pipeline;
import dev.lull.infra.http.HttpErrorException;
import dev.lull.infra.http.RequestHead;
import dev.lull.infra.http.Route;
import dev.lull.infra.http.ServerExchange;
import dev.lull.infra.http.ServerResponse;
import dev.lull.infra.service.SharedResources;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.stream.Stream;

/** The routes that read the recent records of the file's topics: timelines and silences. */
final class TraceRoutes implements AutoCloseable {
  /** More than one, so that a search through a whole day does not hold up a chat's polls. */
  private static final int TRACERS = 3;

  private final Configuration file;
  private final List<Tracer> tracers;
  private final BlockingQueue<Tracer> idleTracers;
  private final SilenceSurvey survey;
  private final ExecutorService traceExecutor = ConsoleApi.executor("console-traces", TRACERS);
  private final ExecutorService surveyExecutor = ConsoleApi.executor("console-silences", 1);

  TraceRoutes(Configuration file, SharedResources resources) {
    this.file = file;
    this.tracers =
        Stream.generate(() -> new Tracer(file, resources.cluster(), resources.admin()))
            .limit(TRACERS)
            .toList();
    this.idleTracers = new ArrayBlockingQueue<>(TRACERS, false, tracers);
    this.survey = new SilenceSurvey(file, resources.cluster(), resources.admin());
  }

  List<Route> routes() {
    return List.of(
        Route.async("GET", "/api/trace", exchange -> trace(exchange.request())),
        Route.async("GET", "/api/pipelines/{name}/silence", this::silence));
  }

  @Override
  public void close() {
    traceExecutor.shutdownNow();
    surveyExecutor.shutdownNow();
    tracers.forEach(Tracer::close);
    survey.close();
  }

  private CompletableFuture<ServerResponse> trace(RequestHead request) {
    String key = request.parameter("key").orElse("");
    String id = request.parameter("id").orElse("");
    if (key.isEmpty() == id.isEmpty()) {
      throw HttpErrorException.invalid("key", "give one of 'key' and 'id'");
    }
    TimeRange range =
        new TimeRange(
            since(request),
            request.parameter("until").map(text -> time("until", text)).orElse(Long.MAX_VALUE));
    if (range.until() < range.since()) {
      throw HttpErrorException.invalid("until", "expected a time after 'since'");
    }
    return ConsoleApi.runOn(
        traceExecutor,
        () -> {
          Tracer tracer = idleTracers.take();
          try {
            return Json.of(id.isEmpty() ? tracer.byKey(key, range) : tracer.byId(id, range));
          } finally {
            idleTracers.add(tracer);
          }
        });
  }

  private CompletableFuture<ServerResponse> silence(ServerExchange exchange) {
    RequestHead request = exchange.request();
    Pipeline pipeline =
        file.pipelines().stream()
            .filter(each -> each.name().equals(exchange.pathParam("name")))
            .findFirst()
            .orElseThrow(HttpErrorException::notFound);
    Set<String> steps = SilenceSurvey.silencesOf(pipeline).keySet();
    String step =
        request
            .parameter("step")
            .or(() -> steps.stream().findFirst())
            .filter(steps::contains)
            .orElseThrow(
                () ->
                    HttpErrorException.invalid(
                        "step",
                        steps.isEmpty()
                            ? "the pipeline has no debounce step"
                            : "expected one of " + String.join(", ", steps)));
    List<Long> values = request.parameter("values").map(TraceRoutes::silences).orElse(List.of());
    long since = since(request);
    return ConsoleApi.runOn(
        surveyExecutor, () -> Json.of(survey.run(pipeline, step, values, since)));
  }

  private static List<Long> silences(String list) {
    List<Long> values =
        Arrays.stream(list.split(",", -1))
            .map(text -> UnitParser.duration(text.strip()).orElse(0L))
            .toList();
    if (values.size() > SilenceSurvey.MAX_VALUES || values.contains(0L)) {
      throw HttpErrorException.invalid(
          "values",
          "expected up to " + SilenceSurvey.MAX_VALUES + " durations above 0, such as 2s,5s,10s");
    }
    return values;
  }

  private static long since(RequestHead request) {
    return time("since", request.parameter("since").orElse(TimeRange.DEFAULT_SINCE));
  }

  private static long time(String name, String text) {
    return TimeRange.parseTime(text, System.currentTimeMillis())
        .orElseThrow(() -> HttpErrorException.invalid(name, TimeRange.EXPECTED_TIME));
  }
}
