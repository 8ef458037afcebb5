package dev.lull.connector.gateway.provider;

/** One thing that a delivery reports. It either becomes a record or is counted as skipped. */
sealed interface DeliveryItem permits ChatEvent, SkippedEvent {}
