package dev.lull.engine;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.lull.api.step.FieldHasher;
import dev.lull.api.step.Header;
import dev.lull.api.step.RawRecord;
import java.util.List;

/**
 * The records of the requests topic that tie requests to keys, so that a key's requests can be
 * forgotten. They name a key only by its hash. All that they say is in headers, which a release
 * without this feature ignores.
 */
public final class RequestKeys {
  /** On a record whose key is a request id: the hash of a key that the request belongs to. */
  public static final String KEY_HASH = "lull-key-hash";

  /**
   * The requests of {@link #KEY_HASH} that were accepted up to this time, in epoch milliseconds,
   * are forgotten.
   */
  public static final String FORGET_UNTIL = "lull-forget-until";

  private RequestKeys() {}

  public static Header header(String key) {
    return Header.of(KEY_HASH, new FieldHasher().add(key).finishAsText());
  }

  public static RawRecord link(String requestId, String key) {
    return new RawRecord(requestId.getBytes(UTF_8), null, List.of(header(key)));
  }

  /** The record's key has a dot, so it is no request id. */
  public static RawRecord forget(String key, long until) {
    Header hash = header(key);
    return new RawRecord(
        ("forget." + hash.text()).getBytes(UTF_8),
        null,
        List.of(hash, Header.of(FORGET_UNTIL, Long.toString(until))));
  }
}
