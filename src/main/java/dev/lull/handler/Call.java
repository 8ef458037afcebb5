package dev.lull.handler;

import dev.lull.json.Json;
import dev.lull.step.Header;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One attempt at one record.
 *
 * @param id the same for every attempt, and fit for a header
 * @param attempt from 1
 */
public record Call(
    String id, @Nullable String key, Json value, List<Header> headers, int attempt) {}
