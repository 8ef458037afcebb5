package dev.lull.api.step;

import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.json.Json;

/**
 * The schema that the output demands of each value in a batch or an array. The step that collects
 * the values checks them one by one, so that a wrong one does not fail the whole result.
 */
public interface MemberSchema {
  MemberSchema ANY = Json::size;

  /** The value's size in the output's encoding. Throws if the value does not fit the schema. */
  int encodedSize(Json value) throws InvalidRecordException;

  default void check(Json value) throws InvalidRecordException {
    encodedSize(value);
  }

  /**
   * The larger of the value's sizes as JSON and in the output. One that does not fit has only the
   * first.
   */
  default int maxSize(Json value) {
    try {
      return Math.max(value.size(), encodedSize(value));
    } catch (InvalidRecordException neverWritten) {
      return value.size();
    }
  }
}
