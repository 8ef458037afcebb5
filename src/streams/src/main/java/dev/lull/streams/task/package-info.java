/**
 * Internal. The processors of a stream task. One repartitions the input, and one drives the engine.
 */
package dev.lull.streams.task;
