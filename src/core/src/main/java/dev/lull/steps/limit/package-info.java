/** Internal. The {@code limit} step: a sliding-window rate limit for each key. */
package dev.lull.steps.limit;
