/**
 * Internal. The JSON Lines format of recordings, which {@code replay}, {@code send} and {@code
 * tail} share.
 */
package dev.lull.app.lines;
