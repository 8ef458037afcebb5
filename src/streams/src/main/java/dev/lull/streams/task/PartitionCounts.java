package dev.lull.streams.task;

/**
 * The partition counts of a pipeline's topics.
 *
 * @param sources the highest partition count among its input topics
 * @param tasks the partition count of its state, which equals {@code sources} unless it
 *     repartitions
 * @param usesLogAppendTime whether the broker sets the timestamps of all its input, so that no
 *     producer's clock matters
 */
public record PartitionCounts(int sources, int tasks, boolean usesLogAppendTime) {}
