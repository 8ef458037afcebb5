/**
 * Internal. Reads the recent records of a file's topics, for a key's timeline and for choosing a
 * silence.
 */
package dev.lull.app.trace;
