package dev.lull.connector.worker.handler;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.testing.FakeEndpoint;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What the {@code http} handler makes of each kind of answer. */
class HttpAnswerTest extends HandlerTestBase {
  private static final String SSE = "text/event-stream";
  private static final String NDJSON = "application/x-ndjson";

  private String answer(String settings, String type, byte[] body) throws Exception {
    FakeEndpoint endpoint =
        closeLater(new FakeEndpoint(request -> request.stream(type).write(body)));
    return outcome(
        start("http: {url: '" + endpoint.url() + "', " + settings + "}"), record("k", "1"));
  }

  private String answer(String settings, String type, String body) throws Exception {
    return answer(settings, type, body.replace('\'', '"').getBytes(UTF_8));
  }

  /** Reads a stream one byte at a time, without a server. */
  private static CallOutcome readBytewise(HttpHandlerConfig config, String mediaType, byte[] body) {
    ContentType type = new ContentType(mediaType, UTF_8);
    StreamReader reader =
        new StreamReader(
            type, 1000, 10, new HttpStreamInterpreter(config, type), (text, index) -> {});
    for (byte next : body) {
      assertThat(reader.read(new byte[] {next})).isNull();
    }
    return reader.end();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      text/plain                  | 4.50      | "4.50"
      text/plain                  | null      | "null"
      text/html; charset=utf-8    | true      | "true"
      text/plain                  | 'hi'      | "\\"hi\\""
      text/plain                  | {'a':1}   | {"a":1}
      text/plain                  | [4.50]    | [4.50]
      text/plain                  | [a link]  | "[a link]"
      text/plain; charset=unknown | é         | "é"
      application/json            | 4.50      | 4.50
      """)
  void textIsAStringUnlessItIsAnObjectOrArray(String type, String body, String value)
      throws Exception {
    assertThat(answer("", type, body)).isEqualTo(value);
  }

  @Test
  void theCharsetIsHonoured() throws Exception {
    assertThat(answer("", "text/plain; charset=ISO-8859-1", "Olá".getBytes(ISO_8859_1)))
        .isEqualTo("\"Olá\"");
    assertThat(answer("", "application/json;Charset=\"utf-16\"", "[\"Olá\"]".getBytes(UTF_16)))
        .isEqualTo("[\"Olá\"]");
    assertThat(answer("", SSE + "; charset=latin1", "data: Olá\n\n".getBytes(ISO_8859_1)))
        .isEqualTo("\"Olá\"");
    assertThat(answer("", "text/plain", "Olá".getBytes(ISO_8859_1)))
        .startsWith("FINAL")
        .contains("not valid UTF-8");
  }

  @ParameterizedTest
  @CsvSource({
    "409,Retry-After,2,BUSY,2000",
    "423,Retry-After,0,BUSY,0",
    "409,X-Other,2,FINAL,0",
    "301,Retry-After,2,FINAL,2000",
    "503,Retry-After-Ms,250,FAILING,250"
  })
  void any4xxWithRetryAfterIsRetried(
      int status, String header, String value, CallOutcome.FailureKind kind, long wait)
      throws Exception {
    FakeEndpoint endpoint =
        closeLater(new FakeEndpoint(request -> request.answer(status, "", header, value)));
    CallOutcome.Failure failure =
        (CallOutcome.Failure)
            start("http: {url: '" + endpoint.url() + "'}").call(0, record("k", "1")).get();
    assertThat(failure.kind()).isEqualTo(kind);
    assertThat(failure.retryAfter()).isEqualTo(wait);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      text/event-stream    | choices[0].delta.content | data: {'choices':[{'delta':{'content':'Ol'}}]}~~data: {'choices':[{'delta':{'content':'á'},'finish_reason':null}]}~~data: {'choices':[{'delta':{},'finish_reason':'stop'}]}
      text/event-stream    | choices[0].delta.content | data: {'choices':[{'delta':{'content':'Olá'}}]}~~data: [DONE]
      text/event-stream    | delta           | data: {'type':'response.created','response':{'error':null}}~~data: {'type':'response.output_text.delta','delta':'Olá'}~~data: {'type':'response.completed'}
      text/event-stream    | delta.text      | event: message_start~data: {'message':{}}~~event: content_block_delta~data: {'delta':{'text':'Olá'}}~~event: message_stop~data: {}
      application/x-ndjson | message.content | {'message':{'content':'Ol'},'done':false}~{'message':{'content':'á'},'done':false}~{'message':{'content':''},'done':true}
      application/x-ndjson | response        | {'response':'Olá','done':false}~{'response':'','done':true}
      """)
  void aStreamOfAKnownFormatIsRetriedWhereverItIsCut(String type, String path, String events) {
    HttpHandlerConfig config =
        (HttpHandlerConfig) config("http: {url: 'http://unused', chunkText: '" + path + "'}");
    byte[] whole = events.replace('\'', '"').replace("~", "\r\n").getBytes(UTF_8);
    assertThat(((CallOutcome.Reply) readBytewise(config, type, whole)).value())
        .hasToString("\"Olá\"");
    for (int length = 1; length < whole.length; length++) {
      assertThat(readBytewise(config, type, Arrays.copyOf(whole, length)))
          .as("cut after %d bytes", length)
          .isInstanceOfSatisfying(
              CallOutcome.Failure.class,
              failure -> assertThat(failure.kind()).isEqualTo(CallOutcome.FailureKind.FAILING));
    }
  }

  @Test
  void aStreamOfAnotherKindMayEndBetweenEventsButNotInsideOne() throws Exception {
    assertThat(answer("", SSE, "data: a\n\ndata: b\n\n: ping")).isEqualTo("\"ab\"");
    assertThat(answer("", SSE, "data: {'a':1}\n\ndata: {'b':2}"))
        .isEqualTo("[{\"a\":1},{\"b\":2}]");
    for (String rest :
        List.of("da", "data: b", "data: 12", "data: b\n", "event: text\n", "data: {'b':")) {
      assertThat(answer("", SSE, "data: a\n\n" + rest))
          .as(rest)
          .isEqualTo("FAILING the stream was cut inside an event");
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      data: {'type':'response.failed','response':{'id':'r','error':{'code':'server_error'}}} | server_error
      data: {'type':'error','code':'busy'}                          | busy
      event: error~data: {'error':{'type':'overloaded_error'}}      | overloaded_error
      data: {'choices':[{'delta':{},'finish_reason':'abort'}]}      | abort
      """)
  void aReportedFailureIsRetried(String event, String detail) throws Exception {
    assertThat(
            answer(
                "chunkText: delta",
                SSE,
                "data: {'delta':'half'}\n\n" + event.replace('~', '\n') + "\n\ndata: [DONE]\n\n"))
        .startsWith("FAILING the stream reported an error")
        .contains(detail);
  }

  @Test
  void ndjsonIsAStream() throws Exception {
    assertThat(answer("chunkText: t", NDJSON, "{'t':'a'}\n\n{'t':'b'}\n")).isEqualTo("\"ab\"");
    assertThat(chunks).containsExactly("a", "b");
    assertThat(answer("", "application/jsonl", "{'t':1.50}\n2\n")).isEqualTo("[{\"t\":1.50},2]");
    assertThat(answer("", NDJSON, "{'t':1}\n")).isEqualTo("{\"t\":1}");
    assertThat(answer("", NDJSON, "{'t':1}\n{'error':'no memory'}\n"))
        .startsWith("FAILING the stream reported an error");
    assertThat(answer("", NDJSON, "{'t':1}\noops\n"))
        .isEqualTo("FINAL a line of the stream is not JSON: oops");
  }

  @Test
  void chunkEventsPicksEventsByNameOrType() throws Exception {
    String stream =
        "event: thought\ndata: {'d':'hm'}\n\nevent: text\ndata: {'d':'a'}\n\ndata: {'type':'text','d':'b'}\n\ndata: {'d':'c'}\n\n";
    assertThat(answer("chunkText: d, chunkEvents: text", SSE, stream)).isEqualTo("\"ab\"");
    assertThat(chunks).containsExactly("a", "b");
    assertThat(answer("chunkText: d, chunkEvents: [txt]", SSE, stream))
        .isEqualTo("FINAL no event of the stream was named txt");
    assertThat(
            answer("chunkEvents: text", SSE, "event: text\ndata: a\n\nevent: error\ndata: no\n\n"))
        .startsWith("FAILING");
  }

  @Test
  void anEmptyErrorFieldIsNoFailure() throws Exception {
    String event = "data: {'text':'a','error':%s}\n\n";
    for (String empty : List.of("null", "false", "''", "0", "[]")) {
      assertThat(answer("chunkText: text", SSE, event.formatted(empty)))
          .as(empty)
          .isEqualTo("\"a\"");
    }
    for (String set : List.of("true", "'no'", "7", "{'code':1}")) {
      assertThat(answer("chunkText: text", SSE, event.formatted(set)))
          .as(set)
          .startsWith("FAILING the stream reported an error");
    }
  }

  @Test
  void aCredentialThatAnErrorQuotesIsRemoved() throws Exception {
    FakeEndpoint endpoint =
        closeLater(
            new FakeEndpoint(
                request ->
                    request.answer(
                        400,
                        "header-secret and query%2Fsecret (query/secret) may not post application/json")));
    Handler handler =
        start(
            "http: {url: '"
                + endpoint.url()
                + "?v=2&token=query%2Fsecret', headers: {Authorization: Bearer header-secret, Accept: application/json}}");
    assertThat(outcome(handler, record("k", "1")))
        .endsWith(": *** and *** (***) may not post application/json");
  }
}
