package dev.lull.expression;

import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.json.Json;
import dev.lull.api.step.Limits;
import dev.lull.api.step.Message;

/** Evaluates one expression over messages, with {@code $key} bound. Not thread-safe. */
public final class ExpressionEvaluator {
  private final Expression.Evaluator evaluator;
  private final SplitTimeBudget budget;
  private final Limits limits;

  /** {@code timeout} is the CPU time that one evaluation may take, in milliseconds. */
  public ExpressionEvaluator(Expression expression, long timeout, Limits limits) {
    this.evaluator = expression.evaluator(timeout, limits);
    this.budget = new SplitTimeBudget(timeout);
    this.limits = limits;
  }

  /** Whether the result is exactly {@code true}. {@code now} is what {@code $now()} gives. */
  public boolean test(Message message, long now) throws InvalidRecordException {
    return budget.evaluate(evaluator, message, now) instanceof Boolean flag && flag;
  }

  /** The result, which must be a JSON value within the limits, and not null. */
  public Json apply(Message message, long now) throws InvalidRecordException {
    return JsonataValues.toJson(budget.evaluate(evaluator, message, now), limits);
  }
}
