/**
 * Internal. The two kinds of error: one sends a record to the dead-letter topic, the other ends a
 * command. Also what keeps their messages safe to print, and few enough to log.
 */
package dev.lull.api.fault;
