package dev.lull.api.step;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.List;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** One header of a Kafka record. */
public record Header(String name, byte @Nullable [] value) {
  public static final String ID = "lull-id";
  public static final String SIGNAL = "lull-signal";

  /**
   * An idempotency key: a producer that writes at least once gives each repeat of a message the
   * same one.
   */
  public static final String INGRESS = "lull-ingress-id";

  /** The id of a tracked request, under which status updates about this record are written. */
  public static final String REQUEST = "lull-request";

  /** The id of the turn that a batch, or a result made from it, belongs to. */
  public static final String TURN = "lull-turn";

  /**
   * On a worker's result within a turn: why that worker failed. The next worker passes the failure
   * on.
   */
  public static final String TURN_ERROR = "lull-turn-error";

  /**
   * On a record of the redrive topic: a query for the state of a key or a partition. The value is
   * the id under which to write the response.
   */
  public static final String INSPECT = "lull-inspect";

  /** Confluent's serializers can name the schema of a key or value here, in place of a prefix. */
  public static final String KEY_SCHEMA_ID = "__key_schema_id";

  public static final String VALUE_SCHEMA_ID = "__value_schema_id";

  private static final Pattern REQUEST_ID = Pattern.compile("[A-Za-z0-9_-]{1,100}");

  /** The value of {@link #REQUEST}, if it is there and could be an id. */
  public static @Nullable String requestId(List<Header> headers) {
    String id = find(headers, REQUEST);
    return id != null && isRequestId(id) ? id : null;
  }

  public static boolean isRequestId(String text) {
    return REQUEST_ID.matcher(text).matches();
  }

  public static Header of(String name, String text) {
    return new Header(name, text.getBytes(UTF_8));
  }

  /** The text of the last header of that name, which is the one that Kafka clients report. */
  public static @Nullable String find(List<Header> headers, String name) {
    for (int i = headers.size() - 1; i >= 0; i--) {
      if (headers.get(i).name.equals(name)) {
        return headers.get(i).text();
      }
    }
    return null;
  }

  public String text() {
    return value == null ? "" : new String(value, UTF_8);
  }

  /**
   * Whether this header describes only its own record, and is not copied to results: one of Lull's
   * own, or a schema id, by which a consumer would decode the result wrongly.
   */
  public boolean isInternal() {
    return name.startsWith("lull-") || name.equals(KEY_SCHEMA_ID) || name.equals(VALUE_SCHEMA_ID);
  }

  /** An upper bound on the bytes that this header adds to a record. */
  public int size() {
    return name.getBytes(UTF_8).length + (value == null ? 0 : value.length) + 8;
  }
}
