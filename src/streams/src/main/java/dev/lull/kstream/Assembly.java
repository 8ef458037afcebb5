package dev.lull.kstream;

import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The parts of one list, as {@code assemble} gives them.
 *
 * @param <V> the parts
 * @param key the key as text
 * @param group null without the {@code group} setting
 * @param payload the parts by position, with null for a missing one
 * @param timeout whether its time was up before all parts had come
 * @param expectedCount null if no part gave the size
 * @param collectedPositions the positions that have a part
 * @param missingPositions the positions that have none
 * @param elapsed the time since the first part
 */
public record Assembly<V>(
    String key,
    @Nullable String group,
    List<@Nullable V> payload,
    boolean timeout,
    @Nullable Integer expectedCount,
    List<Integer> collectedPositions,
    List<Integer> missingPositions,
    Duration elapsed) {}
