/**
 * The state stores of slots, chunks and seen ids, and the names of all stores and internal topics.
 */
package dev.lull.streams.store;
