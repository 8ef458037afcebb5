package dev.lull.expression;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.dashjoin.jsonata.JException;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.json.Json;
import dev.lull.api.step.Limits;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvFileSource;

/** Every function and operator, against the values of JSONata's reference implementation. */
class JsonataConformanceTest {
  @ParameterizedTest
  @CsvFileSource(
      resources = {"/expressions/reference.tsv", "/expressions/differences.tsv"},
      delimiter = '\t',
      quoteCharacter = '\0')
  void anExpressionGivesItsKnownValue(String expression, String input, String expected)
      throws InvalidRecordException {
    Interpreter interpreter =
        new Interpreter(expression, new EvaluationLimits(2000, Limits.DEFAULT));
    Object value = JsonataValues.from(Json.parse(input.getBytes(UTF_8), 10).tree());
    if (expected.equals("error")) {
      assertThatThrownBy(() -> interpreter.run(value, "k", 0)).isInstanceOf(JException.class);
      return;
    }
    Object result = interpreter.run(value, "k", 0);
    assertThat(result == null ? "nothing" : JsonataValues.toJson(result, Limits.DEFAULT).toString())
        .isEqualTo(expected);
  }
}
