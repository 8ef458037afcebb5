package dev.lull.connector.worker.handler.send;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.json.Json;
import dev.lull.connector.worker.handler.BufferedResponse;
import dev.lull.connector.worker.handler.CallOutcome.Failure;
import dev.lull.connector.worker.handler.HandlerHttpClient;
import java.net.URI;
import java.net.http.HttpRequest;
import java.util.Optional;

/**
 * What differs between the services that replies are sent through. Implementations hold no state.
 */
interface ProviderApi {
  /** The most that one message may hold, in the units of {@link #lengthOf}. */
  int maxLength();

  /** What a piece of text counts toward the limit. UTF-16 units are never fewer than characters. */
  default int lengthOf(String text) {
    return text.length();
  }

  HttpRequest message(ReplyAddress to, String text) throws InvalidRecordException;

  /** A JSON pointer to the id of the sent message in the answer. */
  String idPointer();

  /**
   * Returns the failure that an answer means, if any. Its kind is {@code FAILING} only if the
   * message may have gone out. {@code attempt} counts from 1.
   */
  default Optional<Failure> failureOf(BufferedResponse response, int attempt) {
    return response.isSuccess() ? Optional.empty() : Optional.of(response.failure());
  }

  /** Returns the address to use instead, if the answer says that the conversation has moved. */
  default Optional<ReplyAddress> movedTo(ReplyAddress from, BufferedResponse response) {
    return Optional.empty();
  }

  /** Returns nothing where this conversation has no typing indicator. */
  Optional<HttpRequest> typing(ReplyAddress to) throws InvalidRecordException;

  /** Returns nothing where the indicator can only be left to expire. */
  default Optional<HttpRequest> typingOff(ReplyAddress to) throws InvalidRecordException {
    return Optional.empty();
  }

  /** The milliseconds after which the indicator must be renewed. */
  long typingInterval();

  static HttpRequest.Builder postJson(String url, ObjectNode body) {
    return HandlerHttpClient.request(URI.create(url))
        .header("Content-Type", "application/json; charset=utf-8")
        .POST(HttpRequest.BodyPublishers.ofByteArray(Json.of(body).bytes()));
  }
}
