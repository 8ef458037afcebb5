package dev.lull.kstream;

/**
 * A reply that stands.
 *
 * @param batchId the batch that it answers
 * @param reply the text of {@link Signal#done}, or of {@link DebounceSettings#failureReply}
 * @param failed whether the turn failed or timed out, so that this is the {@code failureReply}
 * @param late whether it came after its turn had failed
 */
public record Reply(String batchId, String reply, boolean failed, boolean late) {}
