/**
 * Internal. The {@code join} step: waits for the results of a request's promises, and merges them
 * into it.
 */
package dev.lull.steps.join;
