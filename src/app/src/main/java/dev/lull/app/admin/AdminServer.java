package dev.lull.app.admin;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.fault.FatalException;
import dev.lull.api.json.Json;
import dev.lull.app.config.AdminSettings;
import dev.lull.app.config.Configuration;
import dev.lull.infra.files.TextFiles;
import dev.lull.infra.http.HttpErrorException;
import dev.lull.infra.http.HttpListener;
import dev.lull.infra.http.Route;
import dev.lull.infra.http.ServerResponse;
import dev.lull.infra.service.ServiceThreads;
import dev.lull.infra.service.SharedResources;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.concurrent.ScheduledExecutorService;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The admin HTTP server: health, metrics, the console with its API, and locks. */
public final class AdminServer implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(AdminServer.class);
  private static final String CONTENT_SECURITY_POLICY =
      "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

  private static final Map<String, String> CONTENT_TYPES =
      Map.of(
          "html", "text/html", "css", "text/css", "js", "text/javascript", "svg", "image/svg+xml");
  private static final Pattern FILE_NAME = Pattern.compile("[a-z-]+\\.(css|js|svg)");

  /** The component that stands for the process as a whole among the reasons why it is not ready. */
  public static final String PROCESS = "lull";

  private static final Duration READINESS_CHECK_INTERVAL = Duration.ofSeconds(3);

  private final ScheduledExecutorService readinessChecks = ServiceThreads.timer("readiness");
  private final ConsoleApi api;
  private final TraceRoutes traces;
  private final HttpListener listener;

  /**
   * {@code blockedReasons} gives the reasons why the process is not ready, by component name, and
   * {@code restartReasons} those why it is not live.
   */
  public AdminServer(
      Configuration file,
      SharedResources resources,
      PrometheusMeterRegistry meters,
      Supplier<Map<String, String>> blockedReasons,
      Supplier<Map<String, String>> restartReasons,
      OptionalInt port) {
    AdminSettings settings = file.admin();
    ConsumerLagMetrics lag = new ConsumerLagMetrics(file, resources);
    Supplier<Map<String, String>> all =
        () -> {
          Map<String, String> found = new LinkedHashMap<>(blockedReasons.get());
          if (!lag.isKafkaUp()) {
            found.put("kafka", "the brokers do not answer");
          }
          return found;
        };
    this.api = new ConsoleApi(file, resources, new ConsoleOverview(file, meters, all));
    this.traces = new TraceRoutes(file, resources);
    List<Route> routes = new ArrayList<>();
    routes.add(
        Route.sync("GET", "/health/live", exchange -> health("stuck", restartReasons.get())));
    routes.add(Route.sync("GET", "/health/ready", exchange -> health("not_ready", all.get())));
    routes.add(
        Route.sync(
            "GET",
            "/metrics",
            exchange -> ServerResponse.text("text/plain; version=0.0.4", meters.scrape())));
    AdminAccess access = AdminAccess.of(settings);
    Stream.of(pages(), api.routes(), traces.routes(), new LockRoutes(resources).routes())
        .flatMap(List::stream)
        .map(route -> route.guardedBy(access::check))
        .forEach(routes::add);
    this.listener = listen(settings, port, routes);
    ReadinessMonitor readiness = new ReadinessMonitor(meters, System.currentTimeMillis());
    resources.repeat(
        readinessChecks,
        "monitor of readiness",
        READINESS_CHECK_INTERVAL,
        () -> readiness.update(all.get(), System.currentTimeMillis()));
    LOG.info("The console is at {}", listener.url());
  }

  public String url() {
    return listener.url();
  }

  @Override
  public void close() {
    readinessChecks.shutdownNow();
    listener.close();
    api.close();
    traces.close();
  }

  /**
   * Falls back to any free port if the default one is taken, so that several instances can start on
   * one machine without options.
   */
  private static HttpListener listen(AdminSettings settings, OptionalInt port, List<Route> routes) {
    String hint = "choose another with --admin-port";
    try {
      return HttpListener.start("console", settings.address().withPort(port), routes, hint);
    } catch (FatalException taken) {
      if (port.isPresent() || settings.hasExplicitPort()) {
        throw taken;
      }
      return HttpListener.start(
          "console", settings.address().withPort(OptionalInt.of(0)), routes, hint);
    }
  }

  private static ServerResponse health(String error, Map<String, String> blockedReasons) {
    ObjectNode body = Json.object().put("ok", blockedReasons.isEmpty());
    if (!blockedReasons.isEmpty()) {
      blockedReasons.forEach(body.put("error", error).putObject("hindrances")::put);
    }
    return ServerResponse.json(blockedReasons.isEmpty() ? 200 : 503, body);
  }

  private static List<Route> pages() {
    return List.of(
        Route.sync("GET", "/", exchange -> page("index.html")),
        Route.sync("GET", "/console/{file}", exchange -> file(exchange.pathParam("file"))));
  }

  private static ServerResponse file(String name) {
    if (!FILE_NAME.matcher(name).matches() || AdminServer.class.getResource(name) == null) {
      throw HttpErrorException.notFound();
    }
    return page(name);
  }

  private static ServerResponse page(String name) {
    return ServerResponse.text(
            requireNonNull(CONTENT_TYPES.get(name.substring(name.indexOf('.') + 1))),
            TextFiles.resource(AdminServer.class, name))
        .with("Content-Security-Policy", CONTENT_SECURITY_POLICY);
  }
}
