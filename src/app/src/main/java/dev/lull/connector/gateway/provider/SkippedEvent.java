package dev.lull.connector.gateway.provider;

import dev.lull.api.json.Json;
import dev.lull.api.step.Signal;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Something in a delivery that is not a customer's message, and by default becomes no record.
 *
 * @param kind the label under which it is counted; unless {@code isKnown}, it is untrusted text
 * @param optional the event to write if the webhook's {@code include} or {@code takeover} asks for
 *     this kind
 */
record SkippedEvent(String kind, boolean isKnown, @Nullable Supplier<ChatEvent> optional)
    implements DeliveryItem {
  static final String OPERATOR_KIND = "operator";

  /** A message from this bot or another, or one that the service sent for the business. */
  static final SkippedEvent BOT = known("bot");

  /** Something that an operator did other than answering, such as typing or editing. */
  static final SkippedEvent OPERATOR_ACTIVITY = known("operator_activity");

  static final SkippedEvent NOTICE = known(OptionalKind.NOTICES.kind());
  static final SkippedEvent RECEIPT = known("receipt");

  /** A receipt which says that a message to a customer could not be delivered. */
  static final SkippedEvent FAILED_SEND = known("failed_send");

  static SkippedEvent known(String kind) {
    return new SkippedEvent(kind, true, null);
  }

  /** An event under the service's own name for it. */
  static SkippedEvent named(@Nullable String name, Set<String> knownNames) {
    return name == null
        ? new SkippedEvent("unnamed", false, null)
        : new SkippedEvent(name, knownNames.contains(name), null);
  }

  static SkippedEvent unlessIncluded(OptionalKind kind, Supplier<ChatEvent> event) {
    return new SkippedEvent(kind.kind(), true, event);
  }

  /** A person has answered the customer. This must never be used for what the bot may have sent. */
  static SkippedEvent operatorAnswer(ChatOrigin origin, @Nullable String deliveryId) {
    return new SkippedEvent(
        OPERATOR_KIND, true, () -> new ChatEvent(origin, Signal.PAUSE, deliveryId, Json.object()));
  }
}
