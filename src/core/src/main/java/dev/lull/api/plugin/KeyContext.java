package dev.lull.api.plugin;

import com.fasterxml.jackson.databind.JsonNode;
import java.time.Instant;
import java.util.Optional;

/**
 * The time, and one key's state and timer, during one call of a {@link KeyedStep}. Lull implements
 * it, and may add methods.
 *
 * <p>A key has state and held messages only while it has a timer, so that none stays for ever. A
 * call that sets state or holds a message fails if it leaves the key without one.
 */
public interface KeyContext {
  /** The record key. */
  String key();

  /**
   * The partition's time. In a backlog it follows the records' timestamps, and while a timer fires
   * it is that timer's due time.
   */
  Instant now();

  /** A copy of the key's state. A change to it counts only after {@link #setState}. */
  Optional<JsonNode> state();

  /** Replaces the key's state, which may be as large as a record. */
  void setState(JsonNode state);

  /** When the key's timer is due. A timer that is firing no longer counts. */
  Optional<Instant> timer();

  /**
   * Sets or moves the key's one timer, to at most 3650 days ahead. One that is due now or earlier
   * fires before the next message. It may fire 1,000 times in a row without a message for the key.
   */
  void setTimer(Instant time);

  /** How many messages the key holds, without the one that is being decided on. */
  int heldCount();
}
