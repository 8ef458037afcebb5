package dev.lull.expression;

import dev.lull.api.setting.ConfigNode;
import dev.lull.api.step.Condition;

/** Gives JSONata to the steps that take a {@link Condition}. It is loaded as a service. */
public final class JsonataConditions implements Condition.Language {
  public JsonataConditions() {}

  @Override
  public Condition parse(ConfigNode source) {
    Expression expression = Expression.TYPE.read(source);
    return (timeout, limits) -> new ExpressionEvaluator(expression, timeout, limits)::test;
  }
}
