package dev.lull.connector.gateway;

import dev.lull.testing.BrokerTestBase;
import dev.lull.testing.ChildProcess;
import dev.lull.testing.TestHttpClient;
import dev.lull.testing.TestHttpClient.Reply;
import java.net.http.HttpRequest.BodyPublishers;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** The base class for tests of a gateway with one webhook. */
abstract class WebhookTestBase extends BrokerTestBase {
  static final String WEBHOOK_PATH = "/hooks/w";

  static final String BODY = "{'user':'u','message':'hi'}";

  TestHttpClient gateway(String top, String http, String webhook) throws Exception {
    int port = ChildProcess.freePort();
    run(
        "%shttp: {port: %d, %s}\nwebhooks: {w: {to: @.in, key: user, %s}}",
        top, port, http, webhook);
    return new TestHttpClient(port);
  }

  static List<Reply> concurrently(int count, IntFunction<CompletableFuture<Reply>> send) {
    return IntStream.range(0, count).mapToObj(send).toList().stream()
        .map(CompletableFuture::join)
        .toList();
  }

  static CompletableFuture<Reply> post(TestHttpClient http, String... headers) {
    return http.send(
        "POST", WEBHOOK_PATH, BodyPublishers.ofString(BODY.replace('\'', '"')), headers);
  }

  static Map<String, Long> countByOutcome(List<Reply> replies) {
    return replies.stream()
        .collect(Collectors.groupingBy(Reply::statusAndError, Collectors.counting()));
  }
}
