package dev.lull.kstream;

import java.time.Duration;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/**
 * A valid message that a rule kept out of the output.
 *
 * @param <V> the message
 * @param reason such as {@code duplicate}, {@code cancelled} or {@code rate_limited}
 * @param pipeline the name of the pipeline, or of the chain of steps
 * @param step the name of the step that set it aside
 * @param key the key as text
 * @param at when it was set aside
 * @param retryAfter with {@code rate_limited}, when it would have passed; otherwise null
 * @param value null if the reason is {@code forgotten}
 */
public record Aside<V>(
    String reason,
    String pipeline,
    String step,
    String key,
    Instant at,
    @Nullable Duration retryAfter,
    @Nullable V value) {}
