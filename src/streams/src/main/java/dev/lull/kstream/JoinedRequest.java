package dev.lull.kstream;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A request with the results of its promises, as {@code join} gives it.
 *
 * @param <V> the requests
 * @param <T> the results
 * @param request the request. In a record of {@code lull run}, the results' fields are merged into
 *     it.
 * @param status {@code fulfilled}, {@code rejected} or {@code timeout}
 * @param fulfilled the ids of the fulfilled promises
 * @param rejected the rejected promises
 * @param missing the ids of the promises without a result
 * @param values an entry for each promise, in the request's order, which is null unless it was
 *     fulfilled. In a record of {@code lull run}, it is empty without {@code values: true}.
 */
public record JoinedRequest<V, T>(
    V request,
    String status,
    List<String> fulfilled,
    List<JoinedRequest.Rejection> rejected,
    List<String> missing,
    List<@Nullable T> values) {
  /**
   * A promise whose result was an error.
   *
   * @param promiseId its id
   * @param error the error. One that is no string is given as JSON.
   */
  public record Rejection(String promiseId, String error) {}
}
