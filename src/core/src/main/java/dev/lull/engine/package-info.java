/**
 * Internal. Runs a pipeline's steps for one partition, without Kafka. Start reading at {@link
 * dev.lull.engine.Engine}.
 */
package dev.lull.engine;
