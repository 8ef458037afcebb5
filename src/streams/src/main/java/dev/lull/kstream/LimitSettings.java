package dev.lull.kstream;

import dev.lull.steps.limit.LimitConfig;
import java.time.Duration;
import java.util.function.Consumer;
import java.util.function.Function;

/**
 * The settings of {@link LullSteps#limit}. They have the names and defaults that they have in a
 * file.
 *
 * @param <V> the messages
 */
public final class LimitSettings<V> {
  /** What happens to a message over the limit. */
  public enum Over {
    /** It goes aside as {@code rate_limited}. This is the default. */
    ASIDE,
    /** It waits. */
    DELAY
  }

  private final StepSettings<V> step = new StepSettings<>(LimitConfig.KIND);

  private LimitSettings() {}

  static <V> StepSettings<V> read(Consumer<LimitSettings<V>> user) {
    LimitSettings<V> settings = new LimitSettings<>();
    user.accept(settings);
    return settings.step;
  }

  /** Names the step and its state, so it must not change. Needed for a second step of this kind. */
  public LimitSettings<V> name(String name) {
    step.name(name);
    return this;
  }

  /** The most units that a key passes in any span of {@link #per}. Required. */
  public LimitSettings<V> rate(int units) {
    step.set("rate", units);
    return this;
  }

  /** How long a spent unit stays spent. Required. */
  public LimitSettings<V> per(Duration span) {
    step.set("per", span);
    return this;
  }

  /** What happens to a message over the limit. */
  public LimitSettings<V> over(Over action) {
    step.set("over", action);
    return this;
  }

  /** A message's units. By default, each costs 1. */
  public LimitSettings<V> cost(Function<? super V, Number> cost) {
    step.function("cost", cost);
    return this;
  }
}
