package dev.lull.engine;

import dev.lull.api.stored.StateDecoder;
import dev.lull.api.stored.StateEncoder;
import dev.lull.api.stored.StoredFormat;
import java.util.Iterator;
import java.util.NoSuchElementException;

/**
 * Input events as {@link InputEvent#write} wrote them, one after another. Each is decoded only when
 * its turn has come, so those that wait take little heap.
 */
public record EncodedEvents(int count, byte[] bytes) implements Iterable<InputEvent> {
  public static final EncodedEvents NONE = new EncodedEvents(0, new byte[0]);

  public static EncodedEvents of(InputEvent... events) {
    StateEncoder out = new StateEncoder();
    for (InputEvent event : events) {
      event.write(out);
    }
    return new EncodedEvents(events.length, out.toByteArray());
  }

  @Override
  public Iterator<InputEvent> iterator() {
    StateDecoder in = new StateDecoder(bytes, 0);
    return new Iterator<>() {
      private int left = count;

      @Override
      public boolean hasNext() {
        return left > 0;
      }

      @Override
      public InputEvent next() {
        if (left-- <= 0) {
          throw new NoSuchElementException();
        }
        try {
          return InputEvent.read(in);
        } catch (IndexOutOfBoundsException e) {
          throw StoredFormat.damaged(
              count + " repartitioned record(s)",
              bytes.length + " bytes that cannot be read as such");
        }
      }
    };
  }
}
