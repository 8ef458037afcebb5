package dev.lull.steps.expression;

import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.Setting;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import dev.lull.api.step.Step;
import dev.lull.api.step.StepConfig;
import dev.lull.api.step.StepContext;
import dev.lull.api.step.StepKind;
import dev.lull.expression.Expression;
import dev.lull.expression.ExpressionEvaluator;

/** The steps {@code map} and {@code filter}. Neither keeps state. */
public final class ExpressionConfig implements StepConfig {
  private static final Setting<Expression> EXPRESSION =
      Setting.required("expression", Expression.TYPE, "A JSONata expression, with $key bound.");
  private static final Setting<Long> TIMEOUT =
      Setting.withDefault(
          "timeout",
          SettingTypes.DURATION.where(
              millis -> millis <= 2000, "at most 2s, well within a transaction"),
          "1s",
          "The most processor time that one evaluation may take.");

  public static final StepKind MAP =
      kind("map", "Replaces the value with what an expression makes of it.", true);
  public static final StepKind FILTER =
      kind("filter", "Sets aside the records for which an expression is not true.", false);

  private final Expression expression;
  private final long timeout;
  private final boolean replaces;

  private ExpressionConfig(SettingValues values, boolean replaces) {
    this.expression = values.get(EXPRESSION);
    this.timeout = values.get(TIMEOUT);
    this.replaces = replaces;
  }

  private static StepKind kind(String name, String meaning, boolean replaces) {
    return new StepKind(
        name,
        meaning,
        new ConfigSection(EXPRESSION, TIMEOUT),
        EXPRESSION,
        (values, context) -> new ExpressionConfig(values, replaces));
  }

  @Override
  public Step start(StepContext context) {
    return new ExpressionStep(
        context, new ExpressionEvaluator(expression, timeout, context.limits()), replaces);
  }

  @Override
  public boolean keepsState() {
    return false;
  }

  @Override
  public OutputShape outputShape(OutputShape incoming) {
    return replaces ? OutputShape.VALUE : incoming;
  }
}
