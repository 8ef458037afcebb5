/**
 * Internal. What Kafka Streams needs to run a pipeline: its topology, its topics and its
 * properties.
 */
package dev.lull.streams.topology;
