package dev.lull.engine;

import dev.lull.api.step.HeldMessage;
import dev.lull.api.stored.StateDecoder;
import dev.lull.api.stored.StateEncoder;
import dev.lull.api.stored.StoredFormat;
import java.util.List;

/**
 * A decoded input record: a message, a signal, a join's result or a query from the console.
 *
 * @param target the signal's name, the query's id, or else the address of the step where the record
 *     enters
 * @param held the message, with the record's timestamp
 */
public record InputEvent(InputEvent.Kind kind, String target, HeldMessage held) {
  /** Stored by position: add at the end only. */
  public enum Kind {
    MESSAGE,
    SIGNAL,
    RESULT,
    INSPECTION
  }

  private static final List<Kind> KINDS = List.of(Kind.values());

  public static final StoredFormat<InputEvent> FORMAT =
      new StoredFormat<>("Delivery", InputEvent::write, InputEvent::read);

  /**
   * Writes the fields without a version. A change here is a new version of each format that calls
   * it.
   */
  public void write(StateEncoder out) {
    out.writeInt(KINDS.indexOf(kind));
    out.writeString(target);
    held.write(out);
  }

  public static InputEvent read(StateDecoder in) {
    return new InputEvent(KINDS.get(in.readInt()), in.readString(), HeldMessage.read(in));
  }

  public long time() {
    return held.at();
  }

  InputEvent noEarlierThan(long time) {
    return time <= time()
        ? this
        : new InputEvent(kind, target, new HeldMessage(held.message(), time));
  }
}
