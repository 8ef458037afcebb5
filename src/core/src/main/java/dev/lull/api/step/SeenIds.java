package dev.lull.api.step;

/**
 * The ids that a step has seen for each key, such as message ids or closed groups. They expire by
 * themselves.
 */
public interface SeenIds {
  void add(String key, String name);

  /** Whether the name was added for the key within {@link StepConfig#seenIdRetention}. */
  boolean contains(String key, String name);

  void remove(String key, String name);
}
