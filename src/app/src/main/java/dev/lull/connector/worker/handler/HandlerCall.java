package dev.lull.connector.worker.handler;

import dev.lull.api.json.Json;
import dev.lull.api.step.Header;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One attempt to process one record.
 *
 * @param id the idempotency key, which is the same for every attempt and is safe in an HTTP header
 * @param attempt counts from 1, and restarts at 1 after a crash
 * @param callId a random number that distinguishes this call from all others for the record
 */
public record HandlerCall(
    String id, @Nullable String key, Json value, List<Header> headers, int attempt, long callId) {}
