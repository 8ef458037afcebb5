/**
 * Internal. Kafka clients and topic administration, with errors that name the topic or the
 * permission.
 */
package dev.lull.infra.kafka;
