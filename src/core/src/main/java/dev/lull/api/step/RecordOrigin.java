package dev.lull.api.step;

/**
 * The topic, partition and offset of an input record. The timestamp tells it from a record at the
 * same offset of a topic that was deleted and created again.
 */
public record RecordOrigin(String topic, int partition, long offset, long timestamp) {}
