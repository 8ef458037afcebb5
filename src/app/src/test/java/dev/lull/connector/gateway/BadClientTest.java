package dev.lull.connector.gateway;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.api.fault.SafeText;
import dev.lull.testing.LogCapture;
import dev.lull.testing.Signing;
import dev.lull.testing.TestHttpClient;
import java.io.BufferedReader;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStreamReader;
import java.net.Socket;
import java.net.SocketException;
import java.net.http.HttpRequest.BodyPublishers;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;

class BadClientTest extends WebhookTestBase {
  @Test
  void anEndlessBodyIsCutOffAndSlowSendersHoldNoThread() throws Exception {
    TestHttpClient http = gateway("", "readTimeout: 2s", "");
    String head = "POST /hooks/w HTTP/1.1\r\nHost: h\r\nContent-Type: application/json\r\n";
    List<Socket> slow = new ArrayList<>();
    for (int n = 0; n < 200; n++) {
      slow.add(closeLater(http.connect()));
      slow.get(n)
          .getOutputStream()
          .write((head + "Content-Length: 900000\r\n\r\n{").getBytes(UTF_8));
    }
    byte[] large = ("{\"user\":\"u\",\"pad\":\"" + "x".repeat(900_000) + "\"}").getBytes(UTF_8);
    assertThat(
            http.send(
                    "POST",
                    WEBHOOK_PATH,
                    BodyPublishers.ofInputStream(() -> new ByteArrayInputStream(large)))
                .join()
                .statusAndError())
        .isEqualTo("202");
    for (Socket socket : slow) {
      assertThat(new String(socket.getInputStream().readAllBytes(), UTF_8))
          .startsWith("HTTP/1.1 408")
          .contains("request_timeout");
    }

    Socket endless = closeLater(http.connect());
    CompletableFuture<Void> sending =
        CompletableFuture.runAsync(
            () -> {
              try {
                endless
                    .getOutputStream()
                    .write((head + "Transfer-Encoding: chunked\r\n\r\n").getBytes(UTF_8));
                while (true) {
                  endless
                      .getOutputStream()
                      .write(("1000\r\n" + " ".repeat(0x1000) + "\r\n").getBytes(UTF_8));
                }
              } catch (IOException cutOff) {
                assertThat(cutOff).isInstanceOf(SocketException.class);
              }
            });
    assertThat(new String(endless.getInputStream().readNBytes(12), UTF_8))
        .isEqualTo("HTTP/1.1 413");
    sending.join();
    assertThat(kafka.read("@.in", 1).get(0).record().value()).isEqualTo(large);
  }

  @Test
  void noMangledRequestGetsA500AndNothingOfItIsLogged() throws Exception {
    LogCapture logs = closeLater(new LogCapture());
    TestHttpClient http =
        gateway(
            "",
            "trustedProxyHops: 1, readTimeout: 100ms",
            "auth: {basic: {username: u, password: hunter2}, hmac: {secret: hunter2}}, deny: 10.0.0.0/8, rateLimit: {rate: 100000, per: 1s}");
    String body = "{\"user\":\"u\",\"message\":\"private words\"}";
    String rest =
        " HTTP/1.1\r\nHost: h\r\nConnection: close\r\nAuthorization: Basic dTpodW50ZXIy\r\nX-Forwarded-For: ::1\r\nIdempotency-Key: k\r\n"
            + "Content-Type: application/json; charset=utf-8\r\nx-signature: sha256="
            + Signing.hmacHex("hunter2", body)
            + "\r\nContent-Length: "
            + body.length()
            + "\r\n\r\n"
            + body;
    String id =
        http.sendRaw("POST /hooks/w" + rest).replaceAll("(?s).*\"requestId\":\"(\\w+)\".*", "$1");
    List<String> requests =
        List.of(
            "POST /hooks/w?a=%41" + rest,
            "POST /hooks/w/signals/flush" + rest,
            "GET /requests/" + id + "?wait=0s" + rest);
    List<String> junk =
        List.of(
            "",
            "%",
            "%zz",
            "%00",
            "\0",
            "\u00ff",
            "\r\n",
            " ",
            ":",
            ",",
            ";",
            "\"",
            "/",
            "..",
            "=",
            "9".repeat(30),
            "x".repeat(9000));
    Random random = new Random(1);
    Set<String> statuses = new TreeSet<>();
    for (int n = 0; n < 1500; n++) {
      StringBuilder request = new StringBuilder(requests.get(n % 3));
      int at = random.nextInt(request.length());
      request.replace(at, at + random.nextInt(2), junk.get(random.nextInt(junk.size())));
      try (Socket socket = http.connect()) {
        socket.getOutputStream().write(request.append("\r\n\r\n").toString().getBytes(ISO_8859_1));
        String head =
            new BufferedReader(new InputStreamReader(socket.getInputStream(), UTF_8))
                .lines()
                .takeWhile(line -> !line.isEmpty())
                .collect(Collectors.joining("\n"));
        assertThat(head)
            .as(SafeText.oneLine(request.toString(), 500))
            .matches("(?s)HTTP/1.1 [24].*x-request-id.*");
        statuses.add(head.substring(9, 12));
      }
    }
    assertThat(statuses).contains("200", "202", "400", "401", "404", "415", "431");
    assertThat(logs.lines())
        .noneMatch(
            line ->
                line.startsWith("ERROR")
                    || line.matches("(?s).*(hunter2|dTpodW50|private words).*"));
  }
}
