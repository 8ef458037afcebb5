package dev.lull.engine;

import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.json.Json;
import dev.lull.api.json.Utf8;
import dev.lull.api.step.Header;
import dev.lull.api.step.Limits;
import dev.lull.api.step.RawRecord;
import java.util.List;
import java.util.Optional;

/** Deserializes a record's value to JSON, and its key to text. Thread-safe. */
public interface ValueReader {
  Json read(byte[] bytes, List<Header> headers) throws InvalidRecordException;

  /** Returns the text of a record's own key, which is empty if the key encodes none. */
  default String readKey(byte[] bytes, List<Header> headers) throws InvalidRecordException {
    return Utf8.decode(bytes, "key");
  }

  /** Says why records are held back, if a schema cannot be fetched. */
  default Optional<String> blockedReason() {
    return Optional.empty();
  }

  /**
   * Whether the reader has each schema that this record needs, or knows that there is none. If not,
   * this starts fetching it and returns at once, and the caller holds the record back and tries
   * again.
   */
  default boolean isReadyFor(RawRecord record) {
    return true;
  }

  static ValueReader json(Limits limits) {
    return (bytes, headers) -> Json.parse(bytes, limits.nesting());
  }
}
