/**
 * The two kinds of error: one sends a record to the dead-letter topic, the other ends a command.
 */
package dev.lull.api.fault;
