package dev.lull.testing;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.lull.api.json.Json;
import dev.lull.api.step.HeldMessage;
import dev.lull.api.step.Message;
import dev.lull.api.step.RecordOrigin;
import dev.lull.engine.InputEvent;
import dev.lull.engine.NamedStep;
import java.util.List;

/** Decoded input records, as a router sends them. */
public final class TestEvents {
  private TestEvents() {}

  /** A message of about this size, which its offset tells from the others. */
  public static InputEvent message(long offset, long time, int bytes) {
    Message message =
        new Message(
            "k",
            Json.trusted(("\"" + "x".repeat(bytes) + "\"").getBytes(UTF_8)),
            List.of(),
            new RecordOrigin("in", 0, offset, time),
            new Message.Input("k".getBytes(UTF_8), null));
    return new InputEvent(InputEvent.Kind.MESSAGE, NamedStep.INPUT, new HeldMessage(message, time));
  }

  public static long offsetOf(InputEvent event) {
    return event.held().message().origin().offset();
  }
}
