/**
 * Internal. Hosts the engine in Kafka Streams. This layer imports {@code api}, {@code engine} and
 * {@code infra}.
 */
package dev.lull.streams;
