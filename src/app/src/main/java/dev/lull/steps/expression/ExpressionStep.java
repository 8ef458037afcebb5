package dev.lull.steps.expression;

import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.step.Message;
import dev.lull.api.step.Step;
import dev.lull.api.step.StepContext;
import dev.lull.expression.ExpressionEvaluator;

/**
 * A {@code map} if it {@code replaces} the value with the expression's result, and else a {@code
 * filter}.
 */
record ExpressionStep(StepContext context, ExpressionEvaluator evaluator, boolean replaces)
    implements Step {
  @Override
  public void onMessage(Message message) throws InvalidRecordException {
    if (accepts(message)) {
      context.forward(transform(message));
    } else {
      context.aside("filtered", message);
    }
  }

  @Override
  public boolean accepts(Message message) throws InvalidRecordException {
    return replaces || evaluator.test(message, context.now());
  }

  @Override
  public Message transform(Message message) throws InvalidRecordException {
    return replaces
        ? message.withResult(context.ids().of(message), evaluator.apply(message, context.now()))
        : message;
  }
}
