/**
 * Internal. The {@code send} handler, which delivers replies through chat providers and shows
 * typing.
 */
package dev.lull.connector.worker.handler.send;
