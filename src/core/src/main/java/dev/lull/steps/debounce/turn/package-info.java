/**
 * Internal. The turns of {@code debounce}: one batch in flight for each key, the windows that wait
 * behind it, its reply, and the history.
 */
package dev.lull.steps.debounce.turn;
