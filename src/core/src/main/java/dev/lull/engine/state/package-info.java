/**
 * Internal. A partition's state and timers in memory, and how they are written to stores and
 * restored.
 */
package dev.lull.engine.state;
