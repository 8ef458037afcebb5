/**
 * Internal. The {@code debounce} step: batches a key's messages until it falls silent, and takes
 * turns with a bot.
 */
package dev.lull.steps.debounce;
