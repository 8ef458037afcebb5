/**
 * Internal. Consumes a topic and calls a handler for each record: in order for a key, with retries
 * and a circuit breaker.
 */
package dev.lull.connector.worker;
