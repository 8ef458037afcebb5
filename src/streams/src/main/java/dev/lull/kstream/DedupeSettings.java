package dev.lull.kstream;

import dev.lull.steps.dedupe.Dedupe;
import java.time.Duration;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The settings of {@link LullSteps#dedupe}. They have the names and defaults that they have in a
 * file.
 *
 * @param <V> the messages
 */
public final class DedupeSettings<V> {
  private final StepSettings<V> step = new StepSettings<>(Dedupe.KIND);

  private DedupeSettings() {}

  static <V> StepSettings<V> read(Consumer<DedupeSettings<V>> user) {
    DedupeSettings<V> settings = new DedupeSettings<>();
    user.accept(settings);
    StepSettings<V> step = settings.step;
    if (!step.has("id")) {
      step.set("id", "value");
    }
    return step;
  }

  /** Names the step and its state, so it must not change. Needed for a second step of this kind. */
  public DedupeSettings<V> name(String name) {
    step.name(name);
    return this;
  }

  /** How long an id counts as a duplicate after it is first seen. Required. */
  public DedupeSettings<V> within(Duration within) {
    step.set("within", within);
    return this;
  }

  /**
   * A message's id. One without an id always passes. By default, the serde's bytes are compared.
   */
  public DedupeSettings<V> id(Function<? super V, @Nullable String> id) {
    step.function("id", id);
    return this;
  }
}
