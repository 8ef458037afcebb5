package dev.lull.connector.gateway.provider;

import com.fasterxml.jackson.databind.JsonNode;
import dev.lull.api.json.Json;
import dev.lull.connector.gateway.guard.SignatureVerifier;
import dev.lull.infra.http.AcceptedSecrets;
import dev.lull.infra.http.HttpErrorException;
import dev.lull.infra.http.RequestHead;
import dev.lull.infra.http.ServerResponse;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * The adapter for one chat service. It verifies the service's signature, extracts events from a
 * delivery (one webhook request), and builds the response that the service expects.
 */
public interface ChatProvider {
  /** The values of the {@code provider} setting. */
  enum Kind {
    WHATSAPP,
    TELEGRAM,
    SLACK,
    TWILIO,
    EVOLUTION,
    CHATWOOT
  }

  /** Returns empty if the service does not sign its requests. */
  Optional<SignatureVerifier> signature(AcceptedSecrets secrets);

  /**
   * Returns an item for everything that a delivery reports, including what is skipped. Must not
   * throw for any JSON.
   */
  Stream<DeliveryItem> read(JsonNode delivery);

  /** The values of {@code include} that mean something for this service. */
  default Set<OptionalKind> optionalKinds() {
    return Set.of();
  }

  /** Whether deliveries tell an operator's answer from both the bot's and a customer's message. */
  default boolean reportsOperators() {
    return false;
  }

  /**
   * The success response. It must have no {@code method} field, which Telegram would execute as an
   * API call.
   */
  default ServerResponse acknowledge(JsonNode delivery) {
    return ServerResponse.json(200, Json.object().put("ok", true));
  }

  /** The error response that makes the service retry the delivery. */
  default HttpErrorException unavailable() {
    return HttpErrorException.unavailable();
  }

  /** The handler for the GET request with which some services verify the webhook's URL. */
  default Optional<Function<RequestHead, ServerResponse>> handshake() {
    return Optional.empty();
  }

  /** Whether the service may append the event name to the webhook's path. */
  default boolean appendsEventToPath() {
    return false;
  }
}
