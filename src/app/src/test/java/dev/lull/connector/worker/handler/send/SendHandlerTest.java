package dev.lull.connector.worker.handler.send;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.json.Json;
import dev.lull.connector.worker.WorkerConfigs;
import dev.lull.connector.worker.handler.CallOutcome;
import dev.lull.connector.worker.handler.CallOutcome.Failure;
import dev.lull.connector.worker.handler.CallOutcome.FailureKind;
import dev.lull.connector.worker.handler.HandlerCall;
import dev.lull.testing.FakeProviderApi;
import dev.lull.testing.FakeProviderApi.Fault;
import dev.lull.testing.TestKafka;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

class SendHandlerTest extends SendTestBase {
  private static final String THREE_PARTS =
      "a".repeat(90) + " " + "b".repeat(90) + " " + "c".repeat(90);

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
      telegram  | 'chatId':-42 | chat_id=-42 | 1
      telegram  | 'chatId':42,'threadId':7,'businessConnectionId':'b' | chat_id=42 message_thread_id=7 business_connection_id=b | 1
      telegram  | 'chatId':42,'directMessagesTopicId':9 | chat_id=42 direct_messages_topic_id=9 | 1
      whatsapp  | 'phoneNumberId':'1055','to':'1555' | to=1555 | wamid.1
      whatsapp  | 'phoneNumberId':'1055','userId':'US.1' | recipient=US.1 | wamid.1
      whatsapp  | 'phoneNumberId':'1055','groupId':'Y2F' | recipient_type=group to=Y2F | wamid.1
      slack     | 'channel':'C1' | channel=C1 | 1.1
      slack     | 'channel':'C1','threadTs':'1.50' | channel=C1 thread_ts=1.50 | 1.1
      twilio    | 'accountSid':'AC1','from':'+1','to':'+2','messagingServiceSid':'MG1' | From=+1 To=+2 MessagingServiceSid=MG1 | SM1
      twilio    | 'accountSid':'AC1','from':'whatsapp:+1','to':'whatsapp:+2' | From=whatsapp:+1 To=whatsapp:+2 | SM1
      twilio    | 'accountSid':'AC1','conversationSid':'CH1' | CH1 | SM1
      twilio    | 'accountSid':'AC1','chatServiceSid':'IS2','conversationSid':'CH2' | CH2 | SM1
      evolution | 'instance':'my shop','remoteJid':'12@g.us' | number=12@g.us | 3EB1
      chatwoot  | 'accountId':1,'conversationId':7 | 7 | 1
      """)
  void aReplyGoesToThePlaceThatWasWrittenFrom(String provider, String fields, String to, String id)
      throws IOException {
    start(provider);
    assertThat(
            sent(reply("Hi").set("replyTo", replyTo(fields))).tree().at("/messageIds/0").asText())
        .isEqualTo(id);
    assertThat(service.messages).extracting(FakeProviderApi.Delivered::to).containsExactly(to);
  }

  @Test
  void onlyAPlaygroundKeysReplyWithoutAnAddressIsKeptBackAndCounted() throws IOException {
    start("telegram");
    assertThat(callFor("playground-1", json("{'reply':'Hi'}")))
        .isInstanceOfSatisfying(
            CallOutcome.Reply.class,
            kept -> assertThat(kept.value().tree().path("playground").asBoolean()).isTrue());
    assertThat(callFor("playground", json("{'reply':' '}"))).isInstanceOf(Failure.class);
    assertThat(callFor("playgrounds", json("{'reply':'Hi'}"))).isInstanceOf(Failure.class);
    assertThat(service.messages).isEmpty();

    callFor("playground", reply("Hi"));
    assertThat(service.messages).hasSize(1);
    assertThat(meters.get("lull.worker.send.playground").counter().count()).isOne();
  }

  private CallOutcome callFor(String key, ObjectNode record) {
    return handler.call(0, new HandlerCall("id", key, Json.of(record), List.of(), 1, 0)).join();
  }

  @ParameterizedTest
  @MethodSource("providers")
  void textStaysText(String provider) throws IOException {
    start(provider);
    List<String> texts =
        new ArrayList<>(
            List.of(
                " <!channel> <@U1> <http://a|b> &amp; a+b=c&To=1 \"é\" 😀\n",
                "{{contact.email}} {% if x %} {{{",
                "`{% endraw %}{{agent.name}}`",
                "```\n{{ x }}\n``` {`a`}}",
                "`{\"a\": 1}`"));
    Random random = new Random(1);
    List<String> pieces =
        List.of("{", "}", "%", "`", "'", " ", "{% raw %}", "{% endraw %}", "<", ">", "&", "lt;");
    for (int i = 0; i < 30; i++) {
      texts.add(
          "x"
              + random
                  .ints(10, 0, pieces.size())
                  .mapToObj(pieces::get)
                  .collect(Collectors.joining()));
    }
    texts.forEach(text -> sent(reply(text)));
    assertThat(service.texts()).isEqualTo(texts);
  }

  @ParameterizedTest
  @MethodSource("providers")
  void aLongTextArrivesWholeInPartsThatTheServiceTakes(String provider) throws IOException {
    start(provider);
    String text =
        IntStream.range(0, config.api.maxLength() / 4)
            .mapToObj(i -> i + "😀<{{")
            .collect(Collectors.joining(" "));
    assertThat(sent(reply(text)).tree().get("messageIds"))
        .hasSizeGreaterThan(1)
        .hasSameSizeAs(service.messages);
    assertThat(String.join(" ", service.texts())).isEqualTo(text);
  }

  @Test
  void aRetryGoesOnAtThePartThatFailed() throws IOException {
    start("telegram", "maxLength: 100");
    service.failNext(Fault.NONE, Fault.of(429, "{}"));
    assertThat(failed(reply(THREE_PARTS)).cause())
        .isEqualTo("the endpoint answered 429, at part 2 of 3");
    assertThat(sent(reply(THREE_PARTS)).toString()).isEqualTo("{\"messageIds\":[1,2,3]}");
    assertThat(String.join(" ", service.texts())).isEqualTo(THREE_PARTS);
  }

  @Test
  void anotherReplyWithTheSameIdStartsAtItsFirstPart() throws IOException {
    start("telegram", "maxLength: 100");
    service.failNext(Fault.NONE, Fault.of(403, "{}"));
    failed(reply(THREE_PARTS));
    sent(reply("other"));
    assertThat(service.texts()).containsExactly("a".repeat(90), "other");
  }

  @Test
  void aGroupThatHasMovedGetsEveryPartAtItsNewId() throws IOException {
    start("telegram", "maxLength: 100");
    service.failNext(Fault.of(400, "{'parameters':{'migrate_to_chat_id':-1001234567890}}"));
    sent(reply(THREE_PARTS));
    assertThat(service.messages)
        .hasSize(3)
        .extracting(FakeProviderApi.Delivered::to)
        .containsOnly("chat_id=-1001234567890");
  }

  @Test
  void aSecondMoveIsFinal() throws IOException {
    start("telegram");
    service.faults =
        () ->
            Fault.of(
                400, "{'parameters':{'migrate_to_chat_id':-" + service.requests().size() + "}}");
    assertThat(failed(reply("Hi")).kind()).isEqualTo(FailureKind.FINAL);
    assertThat(service.requests()).hasSize(2);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
      telegram  | 429 | {'ok':false,'parameters':{'retry_after':7}} | BUSY | 7000
      telegram  | 502 | Bad Gateway | FAILING | 0
      telegram  | 403 | {'ok':false,'description':'Forbidden: bot was blocked by the user'} | FINAL | 0
      telegram  | 400 | {'ok':false} | FINAL | 0
      telegram  | 200 | <html> | FINAL | 0
      telegram  | 302 | {} | FINAL | 0
      whatsapp  | 400 | {'error':{'code':130429}} | BUSY | 0
      whatsapp  | 400 | {'error':{'code':131056}} | BUSY | 1000
      whatsapp  | 400 | {'error':{'code':4}} | BUSY | 0
      whatsapp  | 400 | {'error':{'code':80007}} | BUSY | 0
      whatsapp  | 400 | {'error':{'code':2}} | FAILING | 0
      whatsapp  | 400 | {'error':{'code':131016}} | FAILING | 0
      whatsapp  | 400 | {'error':{'code':131057}} | FAILING | 0
      whatsapp  | 500 | {'error':{'code':131000}} | FAILING | 0
      whatsapp  | 500 | {'error':{'code':131026}} | FINAL | 0
      whatsapp  | 400 | {'error':{'code':131047}} | FINAL | 0
      whatsapp  | 429 | {'error':{'code':131048}} | FINAL | 0
      slack     | 429 | {'ok':false,'error':'ratelimited'} | BUSY | 0
      slack     | 200 | {'ok':false,'error':'ratelimited'} | BUSY | 0
      slack     | 200 | {'ok':false,'error':'rate_limited'} | BUSY | 0
      slack     | 200 | {'ok':false,'error':'request_timeout'} | BUSY | 0
      slack     | 200 | {'ok':false,'error':'service_unavailable'} | FAILING | 0
      slack     | 200 | {'ok':false,'error':'internal_error'} | FAILING | 0
      slack     | 200 | {'ok':false,'error':'fatal_error'} | FAILING | 0
      slack     | 200 | {'ok':false,'error':'not_in_channel'} | FINAL | 0
      slack     | 200 | {'ok':false,'error':'is_archived'} | FINAL | 0
      slack     | 200 | {'ok':false,'error':'missing_scope'} | FINAL | 0
      twilio    | 429 | {'code':20429} | BUSY | 0
      twilio    | 400 | {'code':21610} | FINAL | 0
      twilio    | 500 | {} | FAILING | 0
      evolution | 400 | {'response':{'message':['Error: Connection Closed']}} | FAILING | 0
      evolution | 400 | {'response':{'message':[{'exists':false}]}} | FINAL | 0
      evolution | 500 | {} | FAILING | 0
      chatwoot  | 422 | {'error':'Too many messages'} | BUSY | 20000
      chatwoot  | 422 | {'error':'Content is invalid'} | FINAL | 0
      chatwoot  | 429 | Retry later | BUSY | 0
      chatwoot  | 503 | {} | FAILING | 0
      """)
  void aFailureIsReadAsItsServiceMeansIt(
      String provider, int status, String body, FailureKind kind, long wait) throws IOException {
    start(provider);
    service.failNext(Fault.of(status, body));
    Failure failure = failed(reply("Hi"));
    assertThat(failure.kind()).isEqualTo(kind);
    assertThat(failure.retryAfter()).isEqualTo(wait);
    assertThat(doubts()).isEqualTo(kind == FailureKind.FAILING ? 1 : 0);
  }

  @Test
  void retryAfterIsObeyedAndWhatsAppsWaitGrows() throws IOException {
    start("whatsapp");
    service.failNext(
        Fault.of(429, "{}", "Retry-After", "3"), Fault.of(400, "{'error':{'code':131056}}"));
    assertThat(failed(reply("Hi")).retryAfter()).isEqualTo(3000);
    assertThat(((Failure) begin(reply("Hi"), 3).join()).retryAfter()).isEqualTo(16_000);
  }

  @ParameterizedTest
  @CsvSource({"retry, FAILING", "dead, FINAL"})
  void onDoubtDecidesOnlyWhereTheMessageMayHaveGoneOut(String onDoubt, FailureKind kind)
      throws IOException {
    start("telegram", "timeout: 1s", "onDoubt: " + onDoubt);
    for (Fault fault : List.of(Fault.HANG, Fault.RESET, Fault.of(500, "{}").afterDelivery())) {
      service.faults = () -> fault;
      Failure failure = failed(reply("Hi"));
      assertThat(failure.kind()).isEqualTo(kind);
      assertThat(failure.cause()).endsWith("the message may have gone out");
    }
    service.close();
    assertThat(failed(reply("Hi")).kind()).isEqualTo(FailureKind.UNREACHABLE);
    assertThat(doubts()).isEqualTo(3);
  }

  @Test
  void aCallThatIsCutOffIsInDoubt() throws IOException {
    start("telegram", "maxLength: 100");
    service.failNext(Fault.NONE, Fault.HANG);
    CompletableFuture<CallOutcome> call = begin(reply(THREE_PARTS), 1);
    TestKafka.eventually().until(() -> service.messages.size() == 2);
    call.cancel(true);
    TestKafka.eventually().until(() -> doubts() == 1);
    sent(reply(THREE_PARTS));
    assertThat(service.texts())
        .extracting(text -> text.charAt(0))
        .containsExactly('a', 'b', 'b', 'c');
  }

  @ParameterizedTest
  @MethodSource("providers")
  void aWrongTokenIsFinal(String provider) throws IOException {
    startWithToken(provider, "1:wrong");
    assertThat(failed(reply("Hi")).kind()).isEqualTo(FailureKind.FINAL);
    assertThat(service.messages).isEmpty();
  }

  @ParameterizedTest
  @MethodSource("providers")
  void aCredentialThatTheServerQuotesIsRemoved(String provider) throws IOException {
    start(provider);
    service.failNext(Fault.of(502, "cannot pass on REQUEST"));
    assertThat(failed(reply("Hi")).toString())
        .contains("***")
        .doesNotContain("S3cr3t")
        .doesNotContainPattern("Basic \\w");
    assertThat(config.endpoints().toString()).doesNotContain("S3cr3t");
  }

  @ParameterizedTest
  @CsvSource({
    "whatsapp, phoneNumberId",
    "twilio, accountSid",
    "twilio, conversationSid",
    "twilio, chatServiceSid",
    "evolution, instance",
    "chatwoot, accountId",
    "chatwoot, conversationId"
  })
  void aValueOfReplyToChangesNeitherHostNorPath(String provider, String field) throws IOException {
    start(provider);
    ObjectNode record = reply("Hi");
    if (field.equals("chatServiceSid")) {
      record.withObject("/replyTo").put("conversationSid", "CH2");
    }
    for (String value :
        List.of(
            "..",
            ".",
            "..;x",
            "1/../2",
            "//127.0.0.1/",
            "a\\b",
            "%2e%2e",
            "a\r\nb",
            " ",
            "x".repeat(201))) {
      record.withObject("/replyTo").put(field, value);
      assertThat(failed(record).detail())
          .as(value)
          .contains("'replyTo." + field + "' is not an id");
    }
    assertThat(service.requests()).isEmpty();
    record.withObject("/replyTo").put(field, "a?b#c@d");
    assertThat(failed(record).kind()).isEqualTo(FailureKind.FINAL);
    assertThat(service.requests().get(0).exchange().getRequestURI().getRawPath())
        .contains("/a%3Fb%23c%40d");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
      {'replyTo':null} | the record has no 'replyTo'
      {'replyTo':{'provider':'slack','channel':'C1'}} | expected a 'replyTo' of telegram, found one of
      {'replyTo':{'provider':'telegram'}} | 'replyTo' has no 'chatId'
      {'replyTo':{'provider':'telegram','chatId':[1]}} | 'replyTo.chatId' is not an id
      {'reply':null} | the record has no 'reply'
      {'reply':{'text':'Hi'}} | expected a text in 'reply', found a JSON object; set 'reply'
      {'reply':' '} | the 'reply' is blank
      """)
  void aRecordThatCannotBeSentIsFinalWithoutARequest(String changes, String detail)
      throws IOException {
    start("telegram");
    Failure failure = failed(reply("Hi").setAll(json(changes)));
    assertThat(failure.kind()).isEqualTo(FailureKind.FINAL);
    assertThat(failure.detail()).contains(detail);
    assertThat(service.requests()).isEmpty();
  }

  @Test
  void aReplyOfTooManyPartsIsRefusedWhole() throws IOException {
    start("telegram", "maxLength: 100");
    assertThat(failed(reply("x".repeat(3201))).detail()).contains("more than 32 messages");
    assertThat(service.requests()).isEmpty();
    assertThat(sent(reply("x".repeat(3200))).tree().get("messageIds")).hasSize(32);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
      provider: evolution, token: S3cr3t | evolution needs 'url'
      provider: chatwoot, token: S3cr3t | chatwoot needs 'url'
      provider: telegram, token: S3cr3t/x | as BotFather gives it
      provider: slack, token: 'S3cr3t x' | ASCII without spaces
      provider: slack, token: S3cr3t, url: 'http://127.0.0.1:1/?a=b' | without a query
      """)
  void aWrongSettingIsNamedWithoutTheToken(String settings, String message) {
    assertThatThrownBy(() -> WorkerConfigs.handlerOf("send: {" + settings + "}"))
        .hasMessageContaining(message)
        .hasMessageNotContaining("S3cr3t");
  }
}
