package dev.lull.connector.gateway.guard;

import static dev.lull.connector.gateway.guard.SignatureVerifier.afterPrefix;
import static dev.lull.connector.gateway.guard.SignatureVerifier.require;
import static dev.lull.connector.gateway.guard.SignatureVerifier.requireRecentSeconds;
import static java.util.Objects.requireNonNullElse;

import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.json.FieldPath;
import dev.lull.api.json.FieldSelector;
import dev.lull.api.json.Json;
import dev.lull.api.step.Limits;
import dev.lull.infra.http.AcceptedSecrets;
import dev.lull.infra.http.SigningKey;
import java.util.List;
import java.util.stream.Stream;

/** The webhook signature schemes of GitHub, Stripe and Standard Webhooks. */
public final class SignatureSchemes {
  private static final FieldPath EVENT_ID = FieldPath.parse("id").orElseThrow();

  /**
   * More than a sender needs while rotating its secret. There is a limit because each signature
   * costs a pass over the body.
   */
  private static final int MAX_SIGNATURES = 8;

  private SignatureSchemes() {}

  /** GitHub's scheme, which Meta also uses for WhatsApp. */
  public static SignatureVerifier github(AcceptedSecrets secrets) {
    return (request, body) -> {
      require(
          secrets.verifyHmacSha256(
              afterPrefix("sha256=", request.header("X-Hub-Signature-256")), "", body));
      return request.header("X-GitHub-Delivery");
    };
  }

  static SignatureVerifier stripe(AcceptedSecrets secrets) {
    return (request, body) -> {
      List<String> parts =
          Stream.of(request.header("Stripe-Signature").split(",", -1)).map(String::strip).toList();
      String time =
          requireRecentSeconds(
              parts.stream()
                  .filter(part -> part.startsWith("t="))
                  .map(part -> afterPrefix("t=", part))
                  .findFirst()
                  .orElse(""),
              request);
      require(
          parts.stream()
              .filter(part -> part.startsWith("v1="))
              .limit(MAX_SIGNATURES)
              .anyMatch(
                  part -> secrets.verifyHmacSha256(afterPrefix("v1=", part), time + ".", body)));
      try {
        return requireNonNullElse(
            new FieldSelector.At(EVENT_ID).select(Json.parse(body, Limits.MAX_RESULT_DEPTH)), "");
      } catch (InvalidRecordException notJson) {
        return "";
      }
    };
  }

  /** Also accepts Svix, which sends the same headers with the prefix {@code svix-}. */
  static SignatureVerifier standardWebhooks(List<SigningKey> keys) {
    return (request, body) -> {
      String prefix = request.header("webhook-signature").isEmpty() ? "svix-" : "webhook-";
      String id = request.header(prefix + "id");
      String time = requireRecentSeconds(request.header(prefix + "timestamp"), request);
      AcceptedSecrets expected =
          new AcceptedSecrets(keys.stream().map(key -> key.signature(id, time, body)).toList());
      require(
          Stream.of(request.header(prefix + "signature").split(" ", -1))
              .anyMatch(expected::contains));
      return id;
    };
  }
}
