package dev.lull.connector.worker.handler.send;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.json.Json;
import dev.lull.connector.worker.handler.TurnListener;
import dev.lull.testing.FakeProviderApi.Fault;
import dev.lull.testing.TestKafka;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TypingIndicatorsTest extends SendTestBase {
  private final AtomicLong now = new AtomicLong(1_000_000);
  private ProviderClient client;
  private TypingIndicators typing;

  private void startTyping(String provider) throws IOException {
    start(provider);
    client = new ProviderClient("w", config);
    typing =
        new TypingIndicators(
            config,
            new TurnListener.Topics("t", List.of(), List.of()),
            "w",
            client,
            meters,
            now::get);
  }

  @AfterEach
  void closeTyping() {
    if (typing != null) {
      typing.close();
      client.close();
    }
  }

  private static ObjectNode batchTo(JsonNode replyTo) {
    ObjectNode batch = Json.object();
    batch.putArray("messages").addObject().putObject("value").set("replyTo", replyTo);
    return batch;
  }

  private void startTurn(String key, String batchId) {
    typing.onStart(key, batchId, batchTo(reply("").get("replyTo")), now.get());
  }

  /** Lets the time pass, and returns all the requests so far. */
  private List<String> after(long millis) {
    TestKafka.eventually().pollDelay(Duration.ZERO).until(() -> typing.requestsInFlight() == 0);
    now.addAndGet(millis);
    typing.renew();
    TestKafka.eventually().pollDelay(Duration.ZERO).until(() -> typing.requestsInFlight() == 0);
    return service.typing;
  }

  private double count(String outcome) {
    return meters.get("lull.worker.send.typing").tag("outcome", outcome).counter().count();
  }

  @ParameterizedTest
  @CsvSource({
    "telegram, chat_id=42, 5000, 2, false",
    "whatsapp, message_id=wamid.A, 25000, 2, false",
    "slack, channel_id=C1 thread_ts=1.5, 60000, 1, true",
    "twilio, messageId=SM0, 25000, 2, false",
    "evolution, number=55@lid, 4001, 2, false",
    "chatwoot, 7, 30000, 2, true"
  })
  void itIsRenewedBeforeItExpiresAndEndsWithTheTurn(
      String provider, String to, long lasts, int requests, boolean hasOff) throws IOException {
    startTyping(provider);
    startTurn("k", "b1");
    assertThat(after(1000)).containsExactly("on " + to);
    assertThat(after(lasts - 1001)).hasSize(requests).containsOnly("on " + to);
    assertThat(count("ok")).isEqualTo(requests);
    typing.onEnd("b1");
    assertThat(after(30_000).stream().skip(requests).toList())
        .isEqualTo(hasOff ? List.of("off " + to) : List.of());
  }

  @Test
  void itEndsAfterTwoMinutes() throws IOException {
    startTyping("telegram");
    startTurn("k", "b1");
    assertThat(after(119_999)).hasSize(2);
    assertThat(after(4000)).hasSize(2);
  }

  @Test
  void neitherAnOldBatchNorAnEndedTurnShowsIt() throws IOException {
    startTyping("telegram");
    typing.onStart("k", "old", batchTo(reply("").get("replyTo")), now.get() - 30_001);
    typing.onEnd("b1");
    startTurn("k", "b1");
    assertThat(after(4000)).isEmpty();
  }

  @Test
  void theEndOfAnEarlierTurnLeavesTheNextOnesIndicator() throws IOException {
    startTyping("telegram");
    startTurn("k", "b1");
    startTurn("k", "b2");
    typing.onEnd("b1");
    assertThat(after(4000)).hasSize(3);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
      telegram | 'chatId':42,'directMessagesTopicId':9
      telegram | 'channel':'C1'
      slack    | 'channel':'C1'
      twilio   | 'accountSid':'AC1','from':'+1','to':'+2','messageId':'SM0'
      """)
  void aPlaceWithoutAnIndicatorGetsNoRequest(String provider, String fields) throws IOException {
    startTyping(provider);
    typing.onStart("k", "b1", batchTo(replyTo(fields)), now.get());
    after(0);
    assertThat(service.requests()).isEmpty();
    assertThat(count("skipped")).isEqualTo(1);
  }

  @Test
  void aRefusedIndicatorIsNotRenewed() throws IOException {
    startTyping("chatwoot");
    service.typingFault = Fault.of(401, "{}");
    startTurn("k", "b1");
    assertThat(after(30_000)).hasSize(1);
    assertThat(count("failed")).isEqualTo(1);
  }

  @Test
  void aRateLimitHoldsEveryIndicatorBack() throws IOException {
    startTyping("telegram");
    service.typingFault = Fault.of(429, "{'parameters':{'retry_after':20}}");
    startTurn("k", "b1");
    after(0);
    startTurn("other", "b2");
    assertThat(after(19_999)).hasSize(1);
    service.typingFault = Fault.NONE;
    assertThat(after(1)).hasSize(3);
  }

  @Test
  void indicatorsAndTheirRequestsAreBounded() throws IOException {
    startTyping("telegram");
    service.typingFault = Fault.HANG;
    IntStream.range(0, TypingIndicators.MAX_INDICATORS + 5)
        .forEach(i -> startTurn("k" + i, "b" + i));
    assertThat(count("skipped")).isEqualTo(5);
    assertThat(typing.requestsInFlight()).isBetween(1, 128);
  }

  @Test
  void aReplyDoesNotWaitForAnIndicatorThatHangs() throws IOException {
    start("telegram", "typing: t");
    service.typingFault = Fault.HANG;
    handler
        .turnListener()
        .orElseThrow()
        .onStart("k", "b1", batchTo(reply("").get("replyTo")), System.currentTimeMillis());
    TestKafka.eventually().until(() -> !service.typing.isEmpty());
    sent(reply("Hi"));
    assertThat(count("ok") + count("failed")).as("typing requests that ran to their end").isZero();
  }
}
