package dev.lull.expression;

import com.dashjoin.jsonata.JException;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.fault.SafeText;
import dev.lull.api.setting.ConfigNode;
import dev.lull.api.setting.InvalidConfigException;
import dev.lull.api.setting.JsonSchemas;
import dev.lull.api.setting.SettingType;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.step.Limits;
import dev.lull.api.step.Message;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A JSONata expression that is known to parse. */
public record Expression(String source) {
  public static final SettingType<Expression> TYPE =
      new SettingType<>(() -> JsonSchemas.of("string"), Expression::parse);

  /** For one thread: it holds the state of the current evaluation. */
  interface Evaluator {
    /** Null where the expression gives nothing. */
    @Nullable Object evaluate(Message message, long now) throws InvalidRecordException;
  }

  private static Expression parse(ConfigNode node) {
    String source =
        SettingTypes.TEXT.where(text -> !text.isBlank(), "a JSONata expression").read(node);
    try {
      new Interpreter(source, new EvaluationLimits(0, Limits.DEFAULT));
      return new Expression(source);
    } catch (RuntimeException | StackOverflowError e) {
      String at =
          e instanceof JException parsing && parsing.getLocation() >= 0
              ? " at character " + parsing.getLocation()
              : "";
      throw new InvalidConfigException(
          node.line(), "expected a JSONata expression, found a fault" + at + ": " + cause(e));
    }
  }

  Evaluator evaluator(long timeout, Limits limits) {
    Interpreter interpreter = new Interpreter(source, new EvaluationLimits(timeout, limits));
    return (message, now) -> {
      try {
        return interpreter.run(JsonataValues.from(message.value().tree()), message.key(), now);
      } catch (RuntimeException | StackOverflowError e) {
        throw new InvalidRecordException(
            InvalidRecordException.Code.EXPRESSION_FAILED, "the expression failed: " + cause(e));
      }
    };
  }

  private static String cause(Throwable thrown) {
    Throwable cause = thrown;
    while (cause.getCause() != null) {
      cause = cause.getCause();
    }
    if (cause instanceof StackOverflowError) {
      return "it is nested too deeply";
    }
    String message = Objects.toString(cause.getMessage(), cause.getClass().getSimpleName());
    // The library leaves a placeholder in some of its messages.
    return SafeText.oneLine(message.replace("{{type}}", "another type"), 300);
  }
}
