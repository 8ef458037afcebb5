package dev.lull.connector.gateway;

import static dev.lull.connector.gateway.GuardFixture.request;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.api.json.Json;
import dev.lull.infra.http.HttpErrorException;
import dev.lull.infra.http.RequestHead;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Tests what a request's body and headers become, without a listener or a broker. */
class BodiesAndHeadersTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
                                              | application/cloudevents+json      |        | {"a":1}                 | {"a":1}
                                              | application/vnd.api+json; ext=x   |        | {"a":1}                 | {"a":1}
          contentTypes: application/*+json    | application/ld+json               |        | {"a":1}                 | {"a":1}
          contentTypes: application/json      | application/ld+json               |        | {"a":1}                 | 415
                                              | application/+json                 |        | {"a":1}                 | 415
                                              | image/svg+json                    |        | {"a":1}                 | 415
                                              | application/x-www-form-urlencoded | push   | payload=%7B%22a%22%3A%22%C3%A9+b%22%7D | {"a":"é b"}
                                              | application/x-www-form-urlencoded | push   | payload=%7B             | 400 body
                                              | application/x-www-form-urlencoded |        | payload=%7B%7D          | {"payload":"{}"}
                                              | application/json                  | push   | {"payload":"{}"}        | {"payload":"{}"}
                                              | application/x-www-form-urlencoded |        | {"a":"b=c&d"}           | 400 Content-Type
                                              | application/x-www-form-urlencoded |        | ` [1]`                  | 400 Content-Type
                                              | application/x-www-form-urlencoded |        | [a]=1                   | {"[a]":"1"}
          """)
  void aBodyBecomesJsonOrIsRefused(
      String settings, String type, String gitHubEvent, String body, String expected) {
    WebhookConfig webhook = GuardFixture.of(requireNonNullElse(settings, "")).webhook();
    RequestHead request =
        request(
            "127.0.0.1",
            "/",
            0,
            "Content-Type",
            type,
            "X-GitHub-Event",
            requireNonNullElse(gitHubEvent, ""));
    String outcome;
    try {
      outcome =
          new String(
              BodyFormat.of(request, webhook.contentTypes)
                  .read(body.getBytes(UTF_8), webhook.limits)
                  .bytes(),
              UTF_8);
    } catch (HttpErrorException error) {
      outcome =
          error.response().status()
              + " "
              + Json.trusted(error.response().body()).tree().path("field").asText();
    }
    assertThat(outcome.strip()).isEqualTo(expected);
  }

  private static List<String> carried(String settings) {
    RequestHead request =
        request(
            "127.0.0.1",
            "/",
            0,
            "X-GitHub-Event",
            "push",
            "X-Shop",
            "a",
            "x-shop",
            "b",
            "traceparent",
            "00-t",
            "Cookie",
            "c");
    return GuardFixture.of(settings).webhook().headers.of(request).stream()
        .map(header -> header.name() + "=" + header.text())
        .toList();
  }

  @Test
  void theTraceContextAndTheChosenHeadersAreCarriedOnceEach() {
    assertThat(carried("")).containsExactly("traceparent=00-t", "x-github-event=push");
    assertThat(carried("headers: []")).containsExactly("traceparent=00-t");
    assertThat(carried("headers: [X-SHOP, x-shop, X-Absent, traceparent]"))
        .containsExactly("traceparent=00-t", "x-shop=a, b");
  }
}
