package dev.lull.app.admin;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.lull.api.json.FieldSelector;
import dev.lull.api.json.Json;
import dev.lull.infra.http.HttpErrorException;
import dev.lull.testing.TestConfigs;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PlaygroundMessagesTest {
  private static PlaygroundMessages of(String settings) {
    return new PlaygroundMessages(
        TestConfigs.of("pipelines: {p: {from: in, to: out, " + settings + "}}").pipeline("p"));
  }

  private static String quoted(byte[] json) {
    return new String(json, UTF_8).replace('"', '\'');
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          user                      | message           | id              | {'message':'hi','user':'g_u','id':'ID'}
          chat.id                   | entry[1].body     | chat.mid        | {'entry':[null,{'body':'hi'}],'chat':{'id':'g_u','mid':'ID'}}
          {firstOf: ['a-{b}', c]}   | message           | {firstOf: [m, n]} | {'message':'hi','c':'g_u','m':'ID'}
          '{group}_{user}'          | message           | '{user}:{n}'    | {'message':'hi','group':'g','user':'u','n':'ID'}
          '{group}/{user}'          | message           | id              | {'message':'hi','id':'ID'}
          """)
  void aMessageAndItsEditHaveTheKeyTextAndIdWhereThePipelineReadsThem(
      String key, String text, String id, String expected) {
    PlaygroundMessages playground =
        of(
            "key: %s, steps: [debounce: {silence: 1s, text: '%s', id: %s}]"
                .formatted(key, text, id));
    byte[] message = playground.message("g_u", "hi");
    assertThat(quoted(message).replaceFirst("[0-9a-f]{8,}", "ID")).isEqualTo(expected);

    FieldSelector selector =
        playground.pipeline().chatSteps().findFirst().orElseThrow().messageId();
    String given = selector.select(Json.trusted(message));
    assertThat(selector.select(Json.trusted(playground.message("g_u", "hi")))).isNotEqualTo(given);
    assertThat(quoted(playground.change("g_u", given, "ho")))
        .isEqualTo(quoted(message).replace("'hi'", "'ho'"));
    assertThat(selector.select(Json.trusted(playground.change("g_u", given, null))))
        .isEqualTo(given);
  }

  @Test
  void aPipelineOfTextGetsTheTextAloneAndItsEditsAsJson() {
    PlaygroundMessages playground = of("format: text, steps: [debounce: {silence: 1s}]");
    assertThat(playground.message("k", "\"hi\"")).asString(UTF_8).isEqualTo("\"hi\"");
    assertThat(quoted(playground.change("k", "in-0-7", "ho")))
        .isEqualTo("{'message':'ho','id':'in-0-7'}");
  }

  @Test
  void whatCannotBePutInPlaceIsRefused() {
    assertThatThrownBy(
            () -> of("steps: [debounce: {silence: 1s, text: '[0].body'}]").message("k", "hi"))
        .isInstanceOf(HttpErrorException.class);
    assertThatThrownBy(
            () -> of("steps: [debounce: {silence: 1s, id: '{a}:{b}'}]").change("k", "ab", null))
        .isInstanceOf(HttpErrorException.class);
  }

  @Test
  void onlyAMapAheadOfTheDebounceIsReported() {
    assertThat(of("steps: [map: $, debounce: {silence: 1s}]").capabilities().get("mapped"))
        .hasToString("true");
    assertThat(of("steps: [debounce: {silence: 1s}, map: $]").capabilities().get("mapped"))
        .hasToString("false");
  }
}
