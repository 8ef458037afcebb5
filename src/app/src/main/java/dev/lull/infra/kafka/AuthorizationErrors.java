package dev.lull.infra.kafka;

import static java.util.Objects.requireNonNullElse;

import dev.lull.api.fault.FatalException;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.kafka.common.errors.GroupAuthorizationException;
import org.apache.kafka.common.errors.TopicAuthorizationException;
import org.apache.kafka.common.errors.TransactionalIdAuthorizationException;

/**
 * Names the missing permission behind a Kafka authorization error, whose own message names only the
 * resource.
 */
public final class AuthorizationErrors {
  private AuthorizationErrors() {}

  public static boolean isAuthorizationError(Throwable thrown) {
    return missingPermission(thrown).isPresent();
  }

  /**
   * Like {@link FatalException#from}, but for an authorization error the message names the missing
   * permission.
   */
  public static FatalException explain(String context, Throwable thrown) {
    return Stream.iterate(thrown, Objects::nonNull, Throwable::getCause)
        .flatMap(cause -> missingPermission(cause).stream())
        .map(
            permission ->
                FatalException.failed(context + ": it lacks the permission " + permission))
        .findFirst()
        .orElseGet(() -> FatalException.from(context, thrown));
  }

  private static Optional<String> missingPermission(Throwable cause) {
    if (cause instanceof GroupAuthorizationException denied) {
      return Optional.of(
          "Read on the group " + requireNonNullElse(denied.groupId(), "of that name"));
    }
    if (cause instanceof TopicAuthorizationException denied
        && !denied.unauthorizedTopics().isEmpty()) {
      return Optional.of(
          "Read or Write on the topic " + String.join(", ", denied.unauthorizedTopics()));
    }
    return Optional.of(
            "Write on the transactional ids that start with the application's name and a dot")
        .filter(any -> cause instanceof TransactionalIdAuthorizationException);
  }
}
