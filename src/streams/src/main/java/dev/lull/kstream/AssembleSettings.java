package dev.lull.kstream;

import dev.lull.steps.assemble.AssembleConfig;
import java.time.Duration;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The settings of {@link LullSteps#assemble}. They have the names and defaults that they have in a
 * file.
 *
 * @param <V> the messages
 */
public final class AssembleSettings<V> {
  /** Which of two parts for one position is kept. */
  public enum OnConflict {
    /** The later one. This is the default. */
    LAST,
    /** The earlier one. */
    FIRST
  }

  private final StepSettings<V> step = new StepSettings<>(AssembleConfig.KIND);

  private AssembleSettings() {}

  static <V> StepSettings<V> read(Consumer<AssembleSettings<V>> user) {
    AssembleSettings<V> settings = new AssembleSettings<>();
    user.accept(settings);
    StepSettings<V> step = settings.step;
    step.require(step.has("position"), "position", "It gives a part's position, counted from 0.");
    step.set("data", "value");
    return step;
  }

  /** Names the step and its state, so it must not change. Needed for a second step of this kind. */
  public AssembleSettings<V> name(String name) {
    step.name(name);
    return this;
  }

  /** How many parts a list has. This or {@link #size(Function)} is required. */
  public AssembleSettings<V> size(int size) {
    step.set("size", size);
    return this;
  }

  /** How many parts a list has, or null from a part that does not say. */
  public AssembleSettings<V> size(Function<? super V, @Nullable Integer> size) {
    step.function("size", size);
    return this;
  }

  /** A part's position, counted from 0. Required. */
  public AssembleSettings<V> position(Function<? super V, @Nullable Integer> position) {
    step.function("position", position);
    return this;
  }

  /** Tells apart the lists of one key. */
  public AssembleSettings<V> group(Function<? super V, @Nullable String> group) {
    step.function("group", group);
    return this;
  }

  /** How long a list waits for its parts, counted from the first. */
  public AssembleSettings<V> timeout(Duration timeout) {
    step.set("timeout", timeout);
    return this;
  }

  /** Where a partial list goes. */
  public AssembleSettings<V> onTimeout(OnTimeout action) {
    step.set("onTimeout", action);
    return this;
  }

  /** Which of two parts for one position is kept. The other goes aside. */
  public AssembleSettings<V> onConflict(OnConflict kept) {
    step.set("onConflict", kept);
    return this;
  }

  /** How long parts of a closed group are known to be late. */
  public AssembleSettings<V> remember(Duration remember) {
    step.set("remember", remember);
    return this;
  }
}
