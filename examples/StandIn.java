package examples;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.concurrent.Executors;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Stands in for a chat bot and a vision model, so that the examples run with only a JDK: {@code
 * java examples/StandIn.java 8000 8001}.
 */
public final class StandIn {
  private StandIn() {}

  public static void main(String[] ports) throws IOException {
    for (String port : ports.length == 0 ? new String[] {"8000"} : ports) {
      HttpServer server =
          HttpServer.create(
              new InetSocketAddress(InetAddress.getLoopbackAddress(), Integer.parseInt(port)), 0);
      server.createContext("/chat", StandIn::chat);
      server.createContext("/detect", exchange -> detect(exchange, port));
      server.setExecutor(Executors.newCachedThreadPool());
      server.start();
      System.out.println("stand-in listening on 127.0.0.1:" + port);
    }
  }

  /** Takes two seconds, as a language model might. */
  private static void chat(HttpExchange exchange) throws IOException {
    String text = field(exchange, "fullMessage");
    System.out.println("asked: " + text);
    answer(exchange, 2000, "{\"text\":\"You wrote: " + text + "\"}");
  }

  /** Finds a defect in every image that has one in its name. */
  private static void detect(HttpExchange exchange, String port) throws IOException {
    int defects = field(exchange, "payload").contains("scratch") ? 1 : 0;
    answer(exchange, 200, "{\"defects\":" + defects + ",\"server\":" + port + "}");
  }

  /** A string of the request, as JSON spells it. */
  private static String field(HttpExchange exchange, String name) throws IOException {
    String body = new String(exchange.getRequestBody().readAllBytes(), UTF_8);
    Matcher found = Pattern.compile("\"" + name + "\":\"((?:[^\"\\\\]++|\\\\.)*+)\"").matcher(body);
    return found.find() ? found.group(1) : "";
  }

  private static void answer(HttpExchange exchange, long millis, String json) throws IOException {
    try (exchange) {
      Thread.sleep(millis);
      byte[] bytes = json.getBytes(UTF_8);
      exchange.getResponseHeaders().set("Content-Type", "application/json");
      exchange.sendResponseHeaders(200, bytes.length);
      exchange.getResponseBody().write(bytes);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
