/**
 * The Kafka clients of a stream thread, which tell a task when it has caught up and when to commit.
 */
package dev.lull.streams.progress;
