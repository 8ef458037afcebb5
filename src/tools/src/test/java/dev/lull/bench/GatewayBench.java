package dev.lull.bench;

import static dev.lull.testing.LocalDeployment.printLine;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.testing.ChildProcess;
import dev.lull.testing.LocalDeployment;
import dev.lull.testing.Signing;
import dev.lull.testing.TestKafka;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Measures signed webhook requests that Kafka acknowledges, against an empty route of the same
 * server. The client is one thread on raw sockets, to leave the CPU to the server.
 */
final class GatewayBench {
  private static final int CONNECTIONS = 256;
  private static final String SECRET = "bench";

  private final int port = ChildProcess.freePort();
  private final AtomicLong answered = new AtomicLong();
  private volatile boolean isStopping;

  private GatewayBench() throws IOException {}

  static void run(LocalDeployment deployment, TestKafka kafka) throws Exception {
    new GatewayBench().measure(deployment, kafka);
  }

  private void measure(LocalDeployment deployment, TestKafka kafka) throws Exception {
    String hook = "{to: hooks.%s, key: user, track: %s, auth: {hmac: {secret: " + SECRET + "}}}";
    deployment.configure(
        "hooks",
        "http: {port: %d}\nwebhooks: {signed: %s, tracked: %s}"
            .formatted(port, hook.formatted("signed", false), hook.formatted("tracked", true)));
    ChildProcess lull = deployment.startInstance("hooks", "-Xmx1g").awaitReady();
    Map<String, List<byte[]>> routes = new LinkedHashMap<>();
    routes.put("empty", List.of("GET /ping HTTP/1.1\r\nHost: localhost\r\n\r\n".getBytes(UTF_8)));
    Stream.of("signed", "tracked")
        .forEach(
            name ->
                routes.put(name, IntStream.range(0, 1000).mapToObj(n -> signed(name, n)).toList()));
    Map<String, Long> totals = new HashMap<>();
    double empty = 0;
    for (boolean isWarmUp : List.of(true, false)) {
      for (String route : routes.keySet()) {
        answered.set(0);
        isStopping = false;
        CompletableFuture<Void> load =
            CompletableFuture.runAsync(
                () -> load(routes.get(route), route.equals("empty") ? "204" : "202"));
        Thread.sleep(isWarmUp ? 10_000 : 3000);
        double[] rates = Bench.sampleRates(answered::get);
        isStopping = true;
        load.join();
        totals.merge(route, answered.get(), Long::sum);
        empty = route.equals("empty") ? rates[2] : empty;
        if (!isWarmUp) {
          printLine(
              "%-9s %-9s %,9.0f requests/s (%,.0f to %,.0f), %.2f of the empty route",
              "gateway", route, rates[2], rates[0], rates[4], rates[2] / empty);
        }
      }
    }
    lull.stop();
    for (String route : List.of("signed", "tracked")) {
      assertThat(kafka.sumOfEndOffsets("hooks." + route))
          .as("records of %s", route)
          .isEqualTo(totals.get(route));
    }
  }

  private static byte[] signed(String webhook, int n) {
    String body =
        "{\"user\":\"user-" + n + "\",\"message\":\"hello, is anybody there to help me today?\"}";
    return "POST /hooks/%s HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\nx-signature: sha256=%s\r\nContent-Length: %d\r\n\r\n%s"
        .formatted(webhook, Signing.hmacHex(SECRET, body), body.length(), body)
        .getBytes(UTF_8);
  }

  /** Keeps one request in flight on each connection, and checks the status of every response. */
  private void load(List<byte[]> requests, String status) {
    ByteBuffer expected = UTF_8.encode(status);
    try (Selector selector = Selector.open()) {
      for (int n = 0; n < CONNECTIONS; n++) {
        SocketChannel channel =
            SocketChannel.open(new InetSocketAddress(InetAddress.getLoopbackAddress(), port));
        channel.write(ByteBuffer.wrap(requests.get(n % requests.size())));
        channel
            .configureBlocking(false)
            .register(selector, SelectionKey.OP_READ, ByteBuffer.allocate(1024));
      }
      for (int open = CONNECTIONS; open > 0; selector.selectedKeys().clear()) {
        selector.select();
        for (SelectionKey key : selector.selectedKeys()) {
          SocketChannel channel = (SocketChannel) key.channel();
          ByteBuffer answer = (ByteBuffer) key.attachment();
          if (channel.read(answer) < 0
              || (answer.position() >= 12 && !answer.slice(9, 3).equals(expected))) {
            throw new AssertionError("a wrong answer: " + UTF_8.decode(answer.flip()));
          }
          if (answer.get(answer.position() - 1) == (status.equals("204") ? '\n' : '}')) {
            answer.clear();
            byte[] next = requests.get((int) (answered.incrementAndGet() % requests.size()));
            if (isStopping) {
              channel.close();
              open--;
            } else {
              channel.write(ByteBuffer.wrap(next));
            }
          }
        }
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
