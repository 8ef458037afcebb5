package dev.lull.steps.debounce.state;

import dev.lull.api.stored.StoredFormat;

/**
 * A window that a rule has closed, and that waits for its key's turn to end. The slot's items are
 * its messages.
 */
public record ClosedWindow(String reason, BatchSize size) {
  public static final StoredFormat<ClosedWindow> FORMAT =
      new StoredFormat<>(
          "DebounceClosed",
          (closed, out) -> {
            out.writeString(closed.reason);
            closed.size.write(out);
          },
          in -> new ClosedWindow(in.readString(), BatchSize.read(in)));

  public ClosedWindow withSize(BatchSize changed) {
    return new ClosedWindow(reason, changed);
  }
}
