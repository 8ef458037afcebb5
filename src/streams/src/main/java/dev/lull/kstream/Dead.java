package dev.lull.kstream;

import org.jspecify.annotations.Nullable;

/**
 * A record that could not be processed, for a dead-letter topic. It has no value if it had none, or
 * if it was too large for the chain's repartition topic.
 *
 * @param <V> the input messages
 * @param code such as {@code no_key}, {@code too_large} or {@code expression_failed}
 * @param error the cause, in words
 * @param step the name of the step that refused it, or {@code input}
 * @param topic the topic of the record that it came from
 * @param partition that record's partition
 * @param offset that record's offset
 * @param message its value, if that is an input message
 * @param other its value, if that is something else, such as an earlier step's result
 */
public record Dead<V>(
    String code,
    String error,
    String step,
    String topic,
    int partition,
    long offset,
    @Nullable V message,
    @Nullable Object other) {}
