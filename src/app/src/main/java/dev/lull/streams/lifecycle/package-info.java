/** Internal. Starts, watches and stops each pipeline's {@code KafkaStreams} instance. */
package dev.lull.streams.lifecycle;
