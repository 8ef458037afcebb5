package dev.lull.kstream;

/**
 * Says that the reply to a batch can no longer stand, so that the work on it may stop. The turn
 * still ends only by {@link Signal#done} or its timeout.
 *
 * @param batchId the batch in flight
 * @param reason {@code stale} or {@code cancelled}
 */
public record Interrupt(String batchId, String reason) {}
