/** Internal. The Kafka clients behind {@code send}, {@code tail} and {@code redrive}. */
package dev.lull.app.client;
