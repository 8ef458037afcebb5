package dev.lull.testing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.lull.api.step.RawRecord;
import dev.lull.infra.http.HttpClients;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** A client of one of Lull's listeners. It checks each answer against the OpenAPI document. */
public record TestHttpClient(String base, HttpClient client) {
  private static final HttpClient DEFAULT_CLIENT = HttpClients.builder().build();

  public TestHttpClient(String base) {
    this(base, DEFAULT_CLIENT);
  }

  public TestHttpClient(int port) {
    this("http://127.0.0.1:" + port);
  }

  public record Reply(HttpResponse<String> response) {
    public int status() {
      return response.statusCode();
    }

    public String body() {
      return response.body();
    }

    public String at(String pointer) {
      return new TestOutput("", 0, new RawRecord(null, body().getBytes(UTF_8), List.of()))
          .at(pointer);
    }

    public String header(String name) {
      return response.headers().firstValue(name).orElse(null);
    }

    /** The status, and for an error its code and field. */
    public String statusAndError() {
      return status() < 400
          ? "" + status()
          : (status() + " " + at("/error") + " " + at("/field")).strip();
    }
  }

  public Reply get(String path, String... headers) {
    return send("GET", path, HttpRequest.BodyPublishers.noBody(), headers).join();
  }

  /** A single quote in the JSON stands for a double one. */
  public Reply post(String path, String json, String... headers) {
    return post(path, json.replace('\'', '"').getBytes(UTF_8), headers);
  }

  public Reply post(String path, byte[] body, String... headers) {
    return send("POST", path, HttpRequest.BodyPublishers.ofByteArray(body), headers).join();
  }

  public CompletableFuture<Reply> send(
      String method, String path, HttpRequest.BodyPublisher body, String... headers) {
    HttpRequest.Builder request =
        HttpRequest.newBuilder(URI.create(base + path))
            .method(method, body)
            .header("Content-Type", "application/json");
    for (int i = 0; i < headers.length; i += 2) {
      request.setHeader(headers[i], headers[i + 1]);
    }
    return client
        .sendAsync(request.build(), HttpResponse.BodyHandlers.ofString())
        .thenApply(
            response -> {
              OpenApi.check(response);
              return new Reply(response);
            });
  }

  public Socket connect() throws IOException {
    return new Socket(InetAddress.getLoopbackAddress(), URI.create(base).getPort());
  }

  /**
   * Writes the text to a socket as it is, for malformed requests, and returns the whole response.
   */
  public String sendRaw(String request) throws IOException {
    try (Socket socket = connect()) {
      socket.getOutputStream().write(request.getBytes(ISO_8859_1));
      return new String(socket.getInputStream().readAllBytes(), UTF_8);
    }
  }
}
