/** Internal. What the library and the application both need of Kafka's clients. */
package dev.lull.kafka;
