package dev.lull.connector.worker.handler;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import dev.lull.api.json.Json;
import dev.lull.testing.FakeChatApi;
import dev.lull.testing.FakeChatApi.Fault;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ChatHandlerTest extends HandlerTestBase {
  private static final String KEY = "sk-0123456789abcdef";
  private static final HandlerCall HI = record("u", "{'fullMessage':'Hi there'}");

  private FakeChatApi api;

  @BeforeEach
  void serve() throws IOException {
    api = closeLater(new FakeChatApi(KEY));
  }

  private Handler chat(String more) throws InterruptedException {
    return chat(api.url(), KEY, FakeChatApi.MODEL, more);
  }

  private Handler chat(String url, String key, String model, String more)
      throws InterruptedException {
    return start("chat: {url: '%s', apiKey: '%s', model: %s, %s}".formatted(url, key, model, more));
  }

  private JsonNode lastRequest() {
    return api.requests().get(api.requests().size() - 1).json();
  }

  private double tokens(String kind) {
    return meters
        .get("lull.worker.tokens")
        .tags("worker", "w", "model", FakeChatApi.MODEL, "kind", kind)
        .counter()
        .count();
  }

  @Test
  void theModelGetsTheSystemPromptTheHistoryAndTheBatch() throws Exception {
    String batch =
        "{'fullMessage':'now','history':[{'message':'a','reply':'A'},{'message':'lost'},{'message':'','reply':{'n':1}},{'message':'failed'}]}";
    assertThat(outcome(chat("system: Be brief."), record("u", batch)))
        .isEqualTo("\"Re: failed\\n\\nnow\"");
    assertThat(lastRequest().get("messages"))
        .extracting(
            message -> message.get("role").asText() + ": " + message.get("content").asText())
        .containsExactly(
            "system: Be brief.",
            "user: a",
            "assistant: A",
            "user: lost\n\n[no text]",
            "assistant: {\"n\":1}",
            "user: failed\n\nnow");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      {'fullMessage':'','messages':[{'value':{'message':null,'attachments':[{'type':'sticker'}]}}]} | [sticker]
      {'fullMessage':'see','messages':[{'value':{'attachments':[{'type':'image'}]}},{'value':{'message':'see','attachments':[{'type':'file'}]}},{'value':{'attachments':[{}]}}]} | [image]\\nsee\\n[attachment]
      {'fullMessage':' ','messages':[{'value':{}}]}      | [no text]
      {'message':null,'attachments':[{'type':'audio'}]}  | [audio]
      {'message':'one message'}                          | one message
      'bare'                                             | bare
      """)
  void aMessageWithoutTextIsNamedByItsAttachment(String value, String question) throws Exception {
    assertThat(outcome(chat(""), record("u", value))).isEqualTo("\"Re: " + question + "\"");
  }

  @Test
  void aRecordWithNoMessageIsFinalWithoutACall() throws Exception {
    assertThat(outcome(chat(""), record("u", "{'text':'hi'}")))
        .startsWith("FINAL")
        .contains("'fullMessage' or 'message'");
    assertThat(api.requests()).isEmpty();
  }

  @Test
  void paramsKeepTheirTypes() throws Exception {
    assertThat(
            outcome(
                chat(
                    "params: {temperature: 0.20, logprobs: false, stop: ['1', END], response_format: {type: text}}"),
                HI))
        .isEqualTo("\"Re: Hi there\"");
    assertThat(Json.of(lastRequest()).toString().replace('"', '\''))
        .endsWith(
            "'stream':false,'temperature':0.20,'logprobs':false,'stop':['1','END'],'response_format':{'type':'text'}}");
    assertThatThrownBy(() -> chat("params: {stream: true}"))
        .hasMessageContaining("'stream' cannot be one of the params");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void theResultIsTheTextWithoutReasoningAndItsTokensAreCounted(boolean stream) throws Exception {
    assertThat(outcome(chat("system: s, stream: " + stream), HI)).isEqualTo("\"Re: Hi there\"");
    assertThat(chunks).isEqualTo(stream ? List.of("Re: ", "Hi ", "there") : List.of());
    assertThat(List.of(tokens("prompt"), tokens("completion"))).containsExactly(2.0, 3.0);

    chunks.clear();
    api.answers = messages -> "<think> hm, well </think>\n It's <think> here";
    assertThat(outcome(chat("stream: " + stream), HI)).isEqualTo("\"It's <think> here\"");
    assertThat(chunks).noneMatch(chunk -> chunk.contains("hm"));
  }

  @ParameterizedTest
  @CsvSource({
    "' <think>a < b</think> yes',yes",
    "<think>never closed,''",
    "<thing>,<thing>",
    "<th,<th",
    "<think></think>a </think>,a </think>"
  })
  void reasoningIsRemovedWhereverTheChunksEnd(String answer, String text) {
    for (int size = 1; size <= answer.length(); size++) {
      ReasoningFilter filter = new ReasoningFilter();
      StringBuilder kept = new StringBuilder();
      for (int at = 0; at < answer.length(); at += size) {
        kept.append(filter.next(answer.substring(at, Math.min(answer.length(), at + size))));
      }
      assertThat(kept + filter.rest()).isEqualTo(text);
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      REQUEST_TIMEOUT           | FAILING the endpoint answered 408: Not now.
      CONFLICT                  | BUSY the endpoint answered 409: Not now.
      RATE_LIMITED              | BUSY the endpoint answered 429: Not now.
      QUOTA_EXHAUSTED           | FINAL the endpoint answered 429, since the account's quota is exhausted: No quota is left.
      CREDIT_EXHAUSTED          | FINAL the endpoint answered 429, since the account's quota is exhausted: No credit is left.
      SERVER_ERROR              | FAILING the endpoint answered 500: Not now.
      SERVER_ERROR_NOT_TO_RETRY | FINAL the endpoint answered 500: Not now.
      BAD_REQUEST_TO_RETRY      | BUSY the endpoint answered 400: Not now.
      QUEUE_FULL                | FAILING the endpoint answered 503: Not now.
      ECHOES_KEY                | FAILING the endpoint answered 502: Upstream refused Bearer ***
      RESET                     | FAILING the connection ended without a whole HTTP answer
      EMPTY_ANSWER              | FAILING the model's answer is empty
      LENGTH                    | "Re: Hi there"
      LENGTH_IN_REASONING       | FINAL the model reached its token limit before it wrote any text
      TOOL_CALL                 | FINAL the model called a tool, and wrote no text
      CONTENT_FILTER            | FINAL the service's content filter stopped the answer
      ERROR_CHUNK               | FAILING the model reported an error: The model failed.
      ERROR_CHUNK_THEN_DONE     | FAILING the model reported an error: The model failed.
      """)
  void eachFailureIsReadAsTheServiceMeansIt(Fault fault, String expected) throws Exception {
    api.failNext(fault, fault);
    assertThat(outcome(chat(""), HI)).startsWith(expected);
    assertThat(outcome(chat("stream: true"), HI)).startsWith(expected);
  }

  @Test
  void aStreamWithoutAFinishReasonIsRetried() throws Exception {
    api.failNext(Fault.SILENT_END, Fault.DONE_WITHOUT_FINISH_REASON);
    Handler handler = chat("stream: true");
    assertThat(List.of(outcome(handler, HI), outcome(handler, HI)))
        .allMatch(each -> each.startsWith("FAILING the stream ended without a finish_reason"));
  }

  @Test
  void aWrongSettingIsFinalAndSaysWhich() throws Exception {
    assertThat(outcome(chat(api.url(), "sk-wrong-key", FakeChatApi.MODEL, ""), HI))
        .isEqualTo("FINAL the endpoint answered 401: check 'apiKey'");
    assertThat(outcome(chat(api.url(), KEY, "other", ""), HI))
        .isEqualTo("FINAL the endpoint answered 404: There is no such model.");
    assertThat(outcome(chat(api.url() + "/api", KEY, FakeChatApi.MODEL, ""), HI))
        .isEqualTo("FINAL the endpoint answered 404: 404 page not found");
    assertThat(outcome(chat("params: {temprature: 1}"), HI))
        .isEqualTo("FINAL the endpoint answered 400: Unknown parameter: temprature");
    assertThatThrownBy(() -> chat(api.url(), "sk-with space", "m", ""))
        .hasMessageContaining("apiKey")
        .hasMessageNotContaining("sk-with");
  }

  @ParameterizedTest
  @ValueSource(strings = {"/", "/chat/completions", "?api-version=1"})
  void aLocalServerNeedsNoKeyAndTheUrlMayEndInSeveralWays(String end) throws Exception {
    api = closeLater(new FakeChatApi(""));
    assertThat(outcome(chat(api.url() + end, "", FakeChatApi.MODEL, ""), HI))
        .isEqualTo("\"Re: Hi there\"");
    assertThat(api.requests().get(0).header("Authorization")).isNull();
  }

  @Test
  void anEarlierWorkersResultIsReadByItsValue() throws Exception {
    Handler handler = chat("");
    String result = "{'id':'i','value':%s,'performance':{'prompt':{}}}";
    assertThat(outcome(handler, record("u", result.formatted("'Hi'")))).isEqualTo("\"Re: Hi\"");
    String batch = "{'fullMessage':'b','history':[{'message':'a','reply':'A'}]}";
    assertThat(outcome(handler, record("u", result.formatted(batch)))).isEqualTo("\"Re: b\"");
    assertThat(lastRequest().get("messages").findValuesAsText("content"))
        .containsExactly("a", "A", "b");
  }
}
