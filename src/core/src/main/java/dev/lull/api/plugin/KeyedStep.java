package dev.lull.api.plugin;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.List;

/**
 * A step for the keys of one partition, called by one thread at a time.
 *
 * <p>After a crash, Lull calls the step again with the same messages. So it must do no I/O, take
 * the time only from its {@link KeyContext}, and keep there all that it remembers.
 *
 * <p>A call that throws changes neither state nor timer. The messages that it was to decide on go
 * to the dead-letter topic as {@code step_failed}, and the pipeline goes on.
 */
public interface KeyedStep {
  /** Decides where one message goes. The value is a copy, which the step may change. */
  Outcome onMessage(JsonNode value, KeyContext context);

  /**
   * Called when the key's timer is due. It decides where all the key's held messages go, and by
   * default forwards them. Unless it sets the timer again, the key's state is deleted afterwards.
   *
   * @param held copies of the held values, oldest first; empty if there are none
   */
  default Outcome onTimer(List<JsonNode> held, KeyContext context) {
    return Outcome.forward();
  }
}
