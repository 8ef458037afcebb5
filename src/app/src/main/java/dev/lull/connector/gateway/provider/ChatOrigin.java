package dev.lull.connector.gateway.provider;

import com.fasterxml.jackson.databind.node.ObjectNode;
import org.jspecify.annotations.Nullable;

/**
 * Where an event comes from, and where its answer goes. A message, its edits and its other signals
 * have the same origin, so that a key made from it is the same for all of them.
 *
 * @param conversation the chat's id, which is unique within the account
 * @param sender the customer, also in the signal that an operator's answer causes
 * @param account the receiving side, or null if the service does not name it
 * @param replyTo the service's own part of the record's {@code replyTo}; null fields are left out
 */
record ChatOrigin(
    @Nullable String conversation,
    @Nullable String sender,
    @Nullable String account,
    ObjectNode replyTo) {}
