package dev.lull.steps.debounce.turn;

import dev.lull.api.step.HeldMessage;
import dev.lull.api.step.Message;
import dev.lull.steps.debounce.state.BatchSize;
import dev.lull.steps.debounce.state.ClosedWindow;
import java.util.List;
import java.util.Optional;

/** How turns measure and send the batches of a debounce. */
public interface Batches {
  /** The most that the message adds to the output record. */
  int sizeOf(Message message);

  /** Whether {@code count} messages with these contents stay within {@code maxBytes}. */
  boolean fits(String key, int count, BatchSize size);

  /** The messages in the order in which a batch lists them. */
  List<HeldMessage> inOrder(List<HeldMessage> messages);

  /**
   * Adds to {@code fitting} the messages that fit the output's schema, and returns their window.
   * The others were taken in before the schema was set or changed, and are sent to the dead-letter
   * topic.
   */
  ClosedWindow keepFitting(ClosedWindow window, List<HeldMessage> held, List<HeldMessage> fitting);

  /**
   * Forwards a closed window's batch, and returns it unless there is none.
   *
   * @param messages the carried ones, then the others in order of arrival
   */
  Optional<Message> send(ClosedWindow closed, List<HeldMessage> messages);
}
