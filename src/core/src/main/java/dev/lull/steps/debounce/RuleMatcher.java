package dev.lull.steps.debounce;

import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.step.Condition;
import dev.lull.api.step.Message;
import dev.lull.api.step.StepContext;
import dev.lull.steps.debounce.MessageRule.Effect;
import java.util.List;

/** Finds the first of the {@code rules} that is true for a message. */
final class RuleMatcher {
  private static final long TIMEOUT_MILLIS = 1000;

  private final List<MessageRule> rules;
  private final List<Condition.Matcher> conditions;
  private final StepContext context;

  RuleMatcher(List<MessageRule> rules, StepContext context) {
    this.rules = rules;
    this.context = context;
    this.conditions =
        rules.stream().map(rule -> rule.when().matcher(TIMEOUT_MILLIS, context.limits())).toList();
  }

  Effect effectOn(Message message) throws InvalidRecordException {
    for (int i = 0; i < rules.size(); i++) {
      if (conditions.get(i).test(message, context.now())) {
        return rules.get(i).effect();
      }
    }
    return Effect.NONE;
  }
}
