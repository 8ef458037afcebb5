package dev.lull.connector.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.api.json.Json;
import dev.lull.infra.http.HttpListener;
import dev.lull.infra.http.Route;
import dev.lull.infra.http.ServerResponse;
import dev.lull.testing.TestHttpClient;
import java.net.http.HttpRequest.BodyPublishers;
import java.util.List;
import java.util.OptionalInt;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Tests what becomes of the requests that are open when the gateway's listener stops. */
class ListenerStopTest {
  private final CompletableFuture<Void> arrived = new CompletableFuture<>();
  private final CompletableFuture<ServerResponse> response = new CompletableFuture<>();

  /** Opens a request, and returns its outcome after a stop with this grace period. */
  private String outcomeOfStop(long graceMillis, Runnable onceOpen) throws Exception {
    Route route =
        Route.async(
            "POST",
            "/hooks/w",
            exchange ->
                exchange
                    .body(100, 10_000)
                    .thenCompose(
                        body -> {
                          arrived.complete(null);
                          return response;
                        }));
    HttpListener listener =
        HttpListener.start(
            "test",
            GuardFixture.of("").gateway().address().withPort(OptionalInt.of(0)),
            List.of(route),
            "");
    CompletableFuture<TestHttpClient.Reply> reply =
        new TestHttpClient(listener.url()).send("POST", "/hooks/w", BodyPublishers.ofString("{}"));
    arrived.get(30, TimeUnit.SECONDS);
    onceOpen.run();
    listener.stop(graceMillis);
    return reply.join().statusAndError();
  }

  @Test
  void aRequestThatOutlastsTheDefaultGraceIsAnsweredUnderALongerAckTimeout() throws Exception {
    assertThat(
            outcomeOfStop(
                GuardFixture.of("ackTimeout: 15s", "").gateway().stopGraceMillis(),
                () ->
                    response.completeOnTimeout(
                        ServerResponse.json(200, Json.object().put("ok", true)),
                        HttpListener.DEFAULT_GRACE_MILLIS + 500,
                        TimeUnit.MILLISECONDS)))
        .isEqualTo("200");
  }

  @Test
  void aRequestThatOutlastsTheGraceIsToldToRetry() throws Exception {
    assertThat(outcomeOfStop(300, () -> {})).isEqualTo("503 unavailable");
  }

  @ParameterizedTest
  @CsvSource({"100ms, 4000", "2s, 4000", "10s, 12000", "1m, 20000"})
  void theGraceFollowsTheAckTimeoutButLeavesTimeToExit(String ackTimeout, long millis) {
    assertThat(GuardFixture.of("ackTimeout: " + ackTimeout, "").gateway().stopGraceMillis())
        .isEqualTo(millis);
  }
}
