package dev.lull.steps.expression;

import static dev.lull.testing.TestInput.json;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.testing.PipelineOutput;
import dev.lull.testing.TestConfigs;
import dev.lull.testing.TestOutput;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ExpressionTest {
  private static PipelineOutput map(String expression, String value) {
    return TestConfigs.through(
        "map: {timeout: 200ms, expression: '" + expression.replace('\'', '"') + "'}",
        json(1500, "k", value));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          $                              | {'a':12345678901234567890123,'b':1.10,'c':null,'d':[null],'e':0.1,'f':9007199254740993} | {'a':12345678901234567890123,'b':1.10,'c':null,'d':[null],'e':0.1,'f':9007199254740993}
          {'s': a + b, 'h': a / 2}       | {'a':1,'b':2.50}   | {'s':3.5,'h':0.5}
          {'k': $key, 'n': n}            | {'n':null}         | {'k':'k','n':null}
          [$now(), $millis()]            | {}                 | ['1970-01-01T00:00:01.500Z',1500]
          $now('[Y]')                    | {}                 | 1970
          $pad(t, -3, '0')               | {'t':'7'}          | 007
          t.$pad(2, '-')                 | {'t':'7'}          | 7-
          $replace(t, /b+/, 'x')         | {'t':'abbc'}       | axc
          a ~> $join('-') ~> $replace('-', '+') | {'a':['x','y']} | x+y
          t.$replace(/(a)/, '$1$1')      | {'t':'ab'}         | aab
          $sort(a)                       | {'a':[2,1.50,1.25]} | [1.25,1.50,2]
          a > b                          | {'a':1.10,'b':1}   | true
          """)
  void mapGivesWhatTheExpressionSays(String expression, String value, String result) {
    assertThat(map(expression, value).all())
        .singleElement()
        .satisfies(out -> assertThat(out.at("")).isEqualTo(result));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          missing                                                | found nothing
          t + 1                                                  | must evaluate to a number
          $error('no good')                                      | no good
          function($x) { $x }                                    | function
          ($f := function() { $f() }; $f())                      | longer than 200 ms
          ($f := function() { $f() }; [1, {'a': 1, 'b': $f()}])  | longer than 200 ms
          ($f := function($n) { 1 + $f($n + 1) }; $f(0))         | deep
          ($f := function($s) { $f($s & $s) }; $f('x'))          | it built a text or list
          [1..9000000]                                           | it built a text or list
          $contains(t, /(.*a){25}b/)                             | longer than 200 ms
          t ~> /(.*a){25}b/                                      | longer than 200 ms
          ($s := $pad(t, 9999, 'a'); $replace($s, 'a', $s))     | it built a text or list
          $join([1..9999].$string(), $pad(t, 9999))                    | it built a text or list
          $pad(t, 100000000)                                     | it built a text or list
          $reduce([1..40], function($a, $i) { {'l': $a, 'r': $a} }, 0) | limits.record
          """)
  void anExpressionThatFailsOrRunsAwayIsDeadWithItsCause(String expression, String cause) {
    assertThat(map(expression, "{'t':'" + "a".repeat(60) + "'}").all())
        .singleElement()
        .satisfies(out -> assertThat(out.header("lull-error")).contains(cause));
  }

  @Test
  void filterPassesOnlyTrueAndKeepsTheBytes() {
    PipelineOutput played =
        TestConfigs.through(
            "filter: ok",
            json(0, "k", "{'ok':  true}"),
            json(1, "k", "{'ok':1}"),
            json(2, "k", "{}"));
    assertThat(played.on("out")).extracting(TestOutput::value).containsExactly("{\"ok\":  true}");
    assertThat(played.aside()).containsExactly("1 filtered", "2 filtered");
  }

  @Test
  void aNameMadeOfHalfAnEmojiCanBeReadAgainByALaterStep() {
    assertThat(
            TestConfigs.through(
                    "map: '{t: 1}', debounce: {silence: 1s}", json(0, "k", "{'t':'\\ud83d'}"))
                .output("/messages/0/value"))
        .containsExactly("1000 {'?':1}");
  }

  @Test
  void aTransformKeepsTheDigitsOfWhatItCopies() {
    assertThat(
            map("$ ~> |$|{'b': 2}|", "{'a':[9007199254740993,0.12345678901234567890]}").output(""))
        .containsExactly("1500 {'a':[9007199254740993,0.12345678901234567890],'b':2}");
  }

  @Test
  void theElementsOfOneRecordShareABoundAndTheNextRecordStartsAfresh() {
    PipelineOutput played =
        TestConfigs.through(
            "split: {}, map: '$ = 0 ? 0 : ($f := function() { $f() }; $f())'",
            json(0, "k", "{'payload':[" + "1,".repeat(99) + "1]}"),
            json(0, "k", "{'payload':[0]}"));
    assertThat(played.on("out.dead"))
        .hasSize(100)
        .filteredOn(out -> out.header("lull-error").contains("other elements"))
        .hasSizeGreaterThan(90);
    assertThat(played.output("")).containsExactly("0 0");
  }
}
