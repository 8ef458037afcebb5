/**
 * Internal. Connectors move data in and out of Kafka on their own threads, at least once. A
 * connector reaches pipelines only through topics, and never imports another connector.
 */
package dev.lull.connector;
