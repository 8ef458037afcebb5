package dev.lull.kstream;

import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Something that a step has open for a key, such as a debounce's window.
 *
 * @param <V> the input messages
 * @param step the step's name
 * @param kind what the step calls it, such as {@code window} or {@code turn}
 * @param name tells several of one kind apart, as the groups of {@code assemble}; otherwise empty
 * @param size how many items it has
 * @param dueAt when its timer fires, or null if it has none
 * @param messages the input messages among its first 1,000 items. An earlier step's results, such
 *     as batches, count only in {@code size}.
 */
public record Pending<V>(
    String step, String kind, String name, int size, @Nullable Instant dueAt, List<V> messages) {}
