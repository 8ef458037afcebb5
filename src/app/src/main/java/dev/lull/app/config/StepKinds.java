package dev.lull.app.config;

import dev.lull.api.step.StepKind;
import dev.lull.steps.assemble.AssembleConfig;
import dev.lull.steps.debounce.DebounceConfig;
import dev.lull.steps.dedupe.Dedupe;
import dev.lull.steps.expression.ExpressionConfig;
import dev.lull.steps.join.JoinConfig;
import dev.lull.steps.limit.LimitConfig;
import dev.lull.steps.lock.LockConfig;
import dev.lull.steps.split.Split;
import java.util.List;
import java.util.Optional;

/** Lull's own kinds of step. A new kind needs its package, and one line here. */
final class StepKinds {
  static final List<StepKind> ALL =
      List.of(
          DebounceConfig.KIND,
          AssembleConfig.KIND,
          JoinConfig.KIND,
          Split.KIND,
          Dedupe.KIND,
          LimitConfig.KIND,
          LockConfig.KIND,
          ExpressionConfig.MAP,
          ExpressionConfig.FILTER);

  private StepKinds() {}

  static Optional<StepKind> named(String name, List<StepKind> kinds) {
    return kinds.stream().filter(kind -> kind.name().equals(name)).findFirst();
  }
}
