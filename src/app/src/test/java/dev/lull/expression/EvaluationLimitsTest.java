package dev.lull.expression;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.json.Json;
import dev.lull.api.step.Limits;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Each of these expressions would stall or exhaust the process if one of the bounds had a gap. */
class EvaluationLimitsTest {
  private static final String RECORD =
      "{\"n\":1e99999999,\"c\":\""
          + "x".repeat(800_000)
          + "\",\"q\":["
          + "\"a\",".repeat(9999)
          + "\"a\"]}";

  /** Two objects and a list that are small in memory and have 2^60 leaves. */
  private static final String SHARED =
      """
      $tree := function() { $reduce([1..60], function($a, $i) { {"l": $a, "r": $a} }, 0) };
      $a := $tree();
      $b := $tree();
      $list := $reduce([1..60], function($a, $i) { $map([1, 2], function($x) { $a }) }, [0, 0]);
      """;

  private static Object run(String expression, long timeout) throws InvalidRecordException {
    return new Interpreter(expression, new EvaluationLimits(timeout, Limits.DEFAULT))
        .run(JsonataValues.from(Json.parse(RECORD.getBytes(UTF_8), 10).tree()), "k", 0);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "{'p': q.($$.c & ' ' & $)}",
        "q.$$.q",
        "q.[$$.q]",
        "q@$a.q@$b.q@$c.$a",
        "q.$base64encode($$.c)",
        "q.$split($$.c, '')",
        "q.$clone($$)",
        "q.($$ ~> |$|{'a': 1}|)",
        "q.[1..100000]",
        "q{$$.c & $random(): 1}",
        "$match(c, /(?=(.*))/)",
        "$map(q, function($x) { c & $x })",
        "$eval('q.($$.c & $)')",
        "[1..999999].function() { 1 }",
        "[1..999999].($trim ~> $string)",
        "($f := function() { $length($x := c & c & c & c) + $f() }; $f())"
      })
  void whatHoldsTooMuchIsStoppedWhateverTheTimeout(String expression) {
    assertThatThrownBy(() -> run(expression, 60_000)).hasMessageContaining("more than 128 MiB");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          $length($reduce([1..2000], function($a, $i) { $a & $pad('', 100) }, '')) | 200000
          $count(q.{'first': $$.q[0]})                                             | 10000
          $count([1..200][$length($$.c & $) > 0])                                  | 200
          $count(q.{'record': $$}.record.n)                                        | 10000
          """)
  void whatIsDroppedOrSharedIsNotCounted(String expression, int result)
      throws InvalidRecordException {
    assertThat(run(expression, 60_000)).isEqualTo(result);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "$a = $b",
        "$a in [$b]",
        "$a & ''",
        "$a.**",
        "$list.name",
        "$list.*",
        "$list ? 1",
        "$list or 1",
        "q[$list]",
        "$keys($list)",
        "$distinct([$a, $b])",
        "function($x)<a<n>> { 1 }([$a])",
        "$contains(c, $substring(c, 400000) & 'y')",
        "$contains(c, /x*y/)",
        "'' ~> /(((){9999}){9999}){9999}/",
        "$toMillis($pad('', 900, '1') & 'x', $pad('', 900, '[Y]'))"
      })
  void theTimeoutReachesInsideOneOperatorOrFunction(String expression) {
    assertThatThrownBy(() -> run("(" + SHARED + expression + ")", 20))
        .hasMessageMatching("it (ran for longer|built a text or list).*");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          $round(n, 2)                         | found 1e99999999
          [1..n]                               | found 1e99999999
          $formatNumber(n, '0')                | found 1e99999999
          [-1e18..1e18]                        | it built a text or list
          $fromMillis(0, c)                    | at most 1000 characters
          $eval(c)                             | at most 10000 characters
          $eval('((((a??1)??1)??1)??1)??1')    | 4 of ??
          $eval('$__evaluate_entry := x')      | reserved
          $a + 1                               | found an object
          {$a: 1}                              | found an object
          [1, 2]^($a)                          | found an object
          $sum($a)                             | found an object
          $a()                                 | found an object
          1 ~> $a                              | found an object
          """)
  void whatCouldNotBeStoppedIsRefusedBeforeItStarts(String expression, String cause) {
    assertThatThrownBy(() -> run("(" + SHARED + expression + ")", 60_000))
        .hasMessageContaining(cause);
  }
}
