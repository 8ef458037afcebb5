package dev.lull.config;

import dev.lull.step.StepKind;
import dev.lull.step.assemble.AssemblePlan;
import dev.lull.step.debounce.DebouncePlan;
import dev.lull.step.dedupe.Dedupe;
import dev.lull.step.expression.ExpressionPlan;
import dev.lull.step.join.JoinPlan;
import dev.lull.step.limit.LimitPlan;
import dev.lull.step.lock.LockPlan;
import dev.lull.step.split.Split;
import java.util.List;
import java.util.Optional;

/** Every kind of step. A new kind needs its package, and one line here. */
final class StepKinds {
  static final List<StepKind> ALL =
      List.of(
          DebouncePlan.KIND,
          AssemblePlan.KIND,
          JoinPlan.KIND,
          Split.KIND,
          Dedupe.KIND,
          LimitPlan.KIND,
          LockPlan.KIND,
          ExpressionPlan.MAP,
          ExpressionPlan.FILTER);

  private StepKinds() {}

  static Optional<StepKind> named(String name) {
    return ALL.stream().filter(kind -> kind.name().equals(name)).findFirst();
  }
}
