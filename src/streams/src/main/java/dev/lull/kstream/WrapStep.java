package dev.lull.kstream;

import dev.lull.api.json.Json;
import dev.lull.api.step.Message;
import dev.lull.api.step.Step;
import dev.lull.api.step.StepConfig;
import dev.lull.api.step.StepContext;

/** Puts an earlier step's result, such as a batch, into the envelope that the next steps read. */
record WrapStep<T>(Stage<T> stage, Envelope<T> envelope, SerdeTopics topics) implements StepConfig {
  @Override
  public Step start(StepContext context) {
    return message -> {
      Json wrapped =
          envelope.fields().isEmpty()
              ? envelope.wrapAlone(message.value())
              : envelope.wrap(
                  stage.decoder().read(message.value(), topics), message.value(), topics);
      context.limits().checkSize("the result with its fields", wrapped.size());
      context.forward(
          new Message(
              message.key(), wrapped, message.headers(), message.origin(), message.lineage()));
    };
  }

  @Override
  public boolean keepsState() {
    return false;
  }
}
