package dev.lull.codec;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import dev.lull.api.json.Json;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;

/** The part of a Confluent schema registry's REST API that Lull and its peers call. */
final class FakeRegistry implements AutoCloseable {
  private final HttpServer server;
  private final List<ObjectNode> schemas = new CopyOnWriteArrayList<>();
  final Map<String, Integer> subjects = new ConcurrentHashMap<>();
  final List<String> requests = new CopyOnWriteArrayList<>();

  /** While this is not 0, every response has this HTTP status, as if from a proxy. */
  volatile int outageStatus;

  /** False for a registry from before schemas had GUIDs. */
  volatile boolean hasGuids = true;

  final Set<String> softDeleted = ConcurrentHashMap.newKeySet();

  FakeRegistry() throws IOException {
    server = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    server.createContext("/", this::handle);
    server.start();
  }

  String url() {
    return "http://127.0.0.1:" + server.getAddress().getPort();
  }

  synchronized int register(String subject, ObjectNode schema) {
    if (!schemas.contains(schema)) {
      schemas.add(schema);
    }
    subjects.put(subject, schemas.indexOf(schema) + 1);
    return subjects.get(subject);
  }

  private void handle(HttpExchange exchange) throws IOException {
    String[] path = exchange.getRequestURI().getPath().split("/", -1);
    requests.add(
        exchange.getRequestURI().getPath()
            + " "
            + exchange.getRequestHeaders().getFirst("Authorization"));
    if (outageStatus != 0) {
      respond(exchange, outageStatus, "<html>Not now</html>");
    } else if (exchange.getRequestMethod().equals("POST")) {
      respond(
          exchange,
          200,
          "{\"id\":"
              + register(
                  path[2],
                  (ObjectNode) Json.trusted(exchange.getRequestBody().readAllBytes()).tree())
              + "}");
    } else if (path[1].equals("config")) {
      respond(exchange, 200, "{\"compatibilityLevel\":\"BACKWARD\"}");
    } else if (!hasGuids && path[2].equals("guids")) {
      respond(exchange, 404, "{\"error_code\":404,\"message\":\"HTTP 404 Not Found\"}");
    } else if (path[1].equals("subjects")
        && (!subjects.containsKey(path[2])
            || (softDeleted.contains(path[2])
                && !"deleted=true".equals(exchange.getRequestURI().getQuery())))) {
      respond(exchange, 404, "{\"error_code\":40401,\"message\":\"Subject not found\"}");
    } else {
      // A schema's GUID is its id as a 128-bit number.
      int id =
          path[1].equals("subjects")
              ? subjects.get(path[2])
              : path[2].equals("guids")
                  ? (int) UUID.fromString(path[3]).getLeastSignificantBits()
                  : Integer.parseInt(path[3]);
      boolean known = id > 0 && id <= schemas.size();
      respond(
          exchange,
          known ? 200 : 404,
          known
              ? Json.of(schemas.get(id - 1)).toString()
              : "{\"error_code\":40403,\"message\":\"Schema not found\"}");
    }
  }

  private static void respond(HttpExchange exchange, int status, String body) throws IOException {
    try (exchange) {
      exchange.getResponseHeaders().add("Content-Type", "application/json");
      exchange.sendResponseHeaders(status, 0);
      exchange.getResponseBody().write(body.getBytes(UTF_8));
    }
  }

  @Override
  public void close() {
    server.stop(0);
  }
}
