/** Internal. The embedded single-node Kafka broker. */
package dev.lull.app.broker;
