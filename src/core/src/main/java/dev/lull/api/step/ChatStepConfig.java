package dev.lull.api.step;

import dev.lull.api.json.FieldPath;
import dev.lull.api.json.FieldSelector;
import java.util.Optional;

/**
 * The settings of a step that reads chat messages. It takes {@code edit} and {@code delete}
 * signals, and may take turns with a bot.
 */
public interface ChatStepConfig extends StepConfig {
  /** Where a message's id is. */
  FieldSelector messageId();

  /** Where a message's text is. */
  FieldPath messageText();

  /** Whether it lets a key have only one batch in flight. */
  boolean holdsTurns();

  /** The one of {@link #outputTopics} that gets the accepted replies. */
  Optional<String> repliesTopic();

  /** The one of {@link #outputTopics} that tells workers to drop the call for a turn. */
  Optional<String> interruptsTopic();

  /** The step as a chat step, if it is one. */
  static Optional<ChatStepConfig> of(StepConfig step) {
    return step instanceof ChatStepConfig chat ? Optional.of(chat) : Optional.empty();
  }

  /** Whether the step is a chat step that holds turns. */
  static boolean isTurnHolder(StepConfig step) {
    return step instanceof ChatStepConfig chat && chat.holdsTurns();
  }
}
