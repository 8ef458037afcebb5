/**
 * Internal. Runs a user's own step, which is written against {@code api.plugin}, as one of Lull's.
 */
package dev.lull.steps.plugin;
