package dev.lull.connector.worker.handler;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.lull.infra.http.SigningKey;
import dev.lull.testing.FakeEndpoint;
import java.io.IOException;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The requests that the {@code http} handler makes of a record. */
class HttpRequestTest extends HandlerTestBase {
  private FakeEndpoint endpoint;

  @BeforeEach
  void serve() throws IOException {
    endpoint = closeLater(new FakeEndpoint(request -> request.answer(200, "1")));
  }

  private Handler handler(String base, String settings) throws InterruptedException {
    return start("http: {url: '" + endpoint.url() + base + "', " + settings + "}");
  }

  private String sent(Handler handler, HandlerCall call) throws Exception {
    assertThat(outcome(handler, call)).isEqualTo("1");
    FakeEndpoint.Request last = endpoint.requests().get(endpoint.requests().size() - 1);
    return String.join(
        " ",
        last.exchange().getRequestMethod(),
        last.exchange().getRequestURI().toString(),
        last.header("Content-Type"),
        new String(last.body(), UTF_8));
  }

  @Test
  void theBodyIsAnExpressionAndIsWhatIsSigned() throws Exception {
    Handler handler =
        handler("", "method: PUT, body: '{\"user\": $key, \"q\": text}', secret: whsec_c2VjcmV0");
    assertThat(sent(handler, record("u", "{'text':'hi'}")))
        .isEqualTo("PUT / application/json {\"user\":\"u\",\"q\":\"hi\"}");
    FakeEndpoint.Request request = endpoint.requests().get(0);
    assertThat(request.header("webhook-signature"))
        .isEqualTo(
            SigningKey.TYPE
                .readArgument("", "whsec_c2VjcmV0")
                .signature("id", request.header("webhook-timestamp"), request.body()));
  }

  @Test
  void callsFromManyThreadsEachGetTheirOwnBody() throws Exception {
    Handler handler = handler("", "body: '$join([1..200].$key)'");
    IntStream.range(0, 40).parallel().forEach(n -> handler.call(0, record("k" + n, "{}")).join());
    assertThat(endpoint.requests())
        .hasSize(40)
        .allSatisfy(
            request -> assertThat(request.json().textValue()).isEqualTo(request.key().repeat(200)));
  }

  @Test
  void aFormRepeatsArraysAndLeavesOutNulls() throws Exception {
    Handler handler = handler("", "bodyFormat: form");
    assertThat(sent(handler, record("u", "{'To':'+1 é&x=','n':[1.50,true],'no':null,'o':{'a':1}}")))
        .isEqualTo(
            "POST / application/x-www-form-urlencoded To=%2B1+%C3%A9%26x%3D&n=1.50&n=true&o=%7B%22a%22%3A1%7D");
    assertThat(outcome(handler, record("u", "[1]")))
        .startsWith("FINAL")
        .endsWith("a form's body must be an object");
  }

  @Test
  void aValueStaysInItsOwnSegmentOrParameter() throws Exception {
    Handler handler = handler("v1/?v=2", "method: GET, path: '/chats/{key}/m?q={a.b}'");
    assertThat(sent(handler, record("../x?y#z @%2e", "{'a':{'b':'1&v=3'}}")))
        .isEqualTo("GET /v1/chats/..%2Fx%3Fy%23z%20%40%252e/m?v=2&q=1%26v%3D3 null ");
  }

  @Test
  void aRecordThatCannotBeARequestIsFinalWithoutACall() throws Exception {
    Handler handler = handler("", "path: '/chats/{key}/{part}', body: '$number(n)'");
    assertThat(outcome(handler, record("..", "{'part':'p'}")))
        .startsWith("FINAL")
        .contains("'..' in the path");
    assertThat(outcome(handler, record("u", "{'part':'.'}")))
        .startsWith("FINAL")
        .contains("'..' in the path");
    assertThat(outcome(handler, record(null, "{'part':'p'}")))
        .startsWith("FINAL")
        .contains("needs 'key'");
    assertThat(outcome(handler, record("u", "{'part':''}")))
        .startsWith("FINAL")
        .contains("needs 'part'");
    assertThat(outcome(handler, record("u", "{'part':'p','n':'x'}")))
        .startsWith("FINAL")
        .contains("the expression failed");
    assertThat(endpoint.requests()).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "path: '{key}/x'",
        "path: '/a b'",
        "path: '/a/../{key}'",
        "path: '/a#{key}'",
        "path: '/%2{key}'",
        "method: get",
        "method: GET, body: a"
      })
  void anInvalidSettingIsRefused(String setting) {
    assertThatThrownBy(() -> config("http: {url: 'http://unused', " + setting + "}"))
        .hasMessageContaining(setting.substring(0, setting.indexOf(':')));
  }
}
