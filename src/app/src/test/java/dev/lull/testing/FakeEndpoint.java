package dev.lull.testing;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.sun.net.httpserver.Headers;
import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import dev.lull.api.json.Json;
import dev.lull.infra.service.ServiceThreads;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;

/** An HTTP server on loopback that records the requests it receives. */
public final class FakeEndpoint implements AutoCloseable {
  public interface RequestHandler {
    void handle(Request request) throws Exception;
  }

  public record Request(HttpExchange exchange, byte[] body, long at) {
    public String header(String name) {
      return exchange.getRequestHeaders().getFirst(name);
    }

    public String key() {
      return header("Lull-Key");
    }

    public JsonNode json() {
      return Json.trusted(body).tree();
    }

    /** A single quote in the JSON stands for a double one. */
    public void answer(int status, String json, String... headers) throws IOException {
      Headers out = exchange.getResponseHeaders();
      out.set("Content-Type", "application/json");
      for (int i = 0; i < headers.length; i += 2) {
        out.set(headers[i], headers[i + 1]);
      }
      byte[] bytes = json.replace('\'', '"').getBytes(UTF_8);
      exchange.sendResponseHeaders(status, bytes.length == 0 ? -1 : bytes.length);
      exchange.getResponseBody().write(bytes);
    }

    public OutputStream stream(String type) throws IOException {
      exchange.getResponseHeaders().set("Content-Type", type);
      exchange.sendResponseHeaders(200, 0);
      return exchange.getResponseBody();
    }
  }

  private final Queue<Request> requests = new ConcurrentLinkedQueue<>();
  private final ExecutorService threads =
      Executors.newCachedThreadPool(ServiceThreads.named("endpoint"));
  private final HttpServer server;

  public FakeEndpoint(RequestHandler handler) throws IOException {
    this(0, handler);
  }

  public FakeEndpoint(int port, RequestHandler handler) throws IOException {
    System.setProperty("sun.net.httpserver.nodelay", "true");
    server = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), port), 1000);
    server.setExecutor(threads);
    server.createContext(
        "/",
        exchange -> {
          Request request =
              new Request(
                  exchange, exchange.getRequestBody().readAllBytes(), System.currentTimeMillis());
          requests.add(request);
          try {
            handler.handle(request);
          } catch (Exception e) {
            // The server then closes the connection without completing the response.
            throw new IOException(e);
          }
          exchange.close();
        });
    server.start();
  }

  public String url() {
    return "http://127.0.0.1:" + server.getAddress().getPort() + "/";
  }

  public List<Request> requests() {
    return List.copyOf(requests);
  }

  public List<Request> requests(String key) {
    return requests.stream().filter(request -> key.equals(request.key())).toList();
  }

  public List<Request> awaitRequests(int minCount) {
    TestKafka.eventually().until(() -> requests.size() >= minCount);
    return requests();
  }

  @Override
  public void close() {
    server.stop(0);
    threads.shutdownNow();
  }
}
