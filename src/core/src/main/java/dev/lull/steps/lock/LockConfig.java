package dev.lull.steps.lock;

import dev.lull.api.lock.LockSettings;
import dev.lull.api.step.Step;
import dev.lull.api.step.StepConfig;
import dev.lull.api.step.StepContext;
import dev.lull.api.step.StepKind;
import java.util.OptionalLong;

/** The settings of {@code lock}, which lets a record pass once Lull holds its lock in Redis. */
public record LockConfig(LockSettings settings) implements StepConfig {
  public static final StepKind KIND =
      new StepKind(
          "lock",
          "Lets a record pass once Lull holds its lock in Redis.",
          (values, context) -> new LockConfig(new LockSettings(values, context.hasRedis())));

  @Override
  public Step start(StepContext context) {
    return new LockStep(settings, context);
  }

  @Override
  public OptionalLong doneTimeout() {
    return OptionalLong.of(settings.ttl);
  }

  @Override
  public OutputShape outputShape(OutputShape incoming) {
    return OutputShape.VALUE;
  }
}
