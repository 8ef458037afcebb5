/**
 * Internal. Tells a task when it has caught up with its input, by the public API of Kafka and of
 * Streams.
 */
package dev.lull.streams.progress;
