/**
 * Internal. What makes {@code lull run} faster by relying on internals of the Kafka Streams version
 * that it ships with. Nothing here is needed for a correct result; {@link
 * dev.lull.streams.speedup.SpeedUp} lists the parts and turns them off.
 */
package dev.lull.streams.speedup;
