package dev.lull.app.lines;

import java.io.IOException;
import java.io.UncheckedIOException;

/**
 * Thrown when output cannot be written, because the reader of a pipe has exited or the disk is
 * full.
 */
public final class OutputClosedException extends UncheckedIOException {
  private static final long serialVersionUID = 1;

  OutputClosedException(IOException cause) {
    super(cause);
  }

  /**
   * Whether the reader of the pipe has exited, as in {@code lull tail | head}. That is not an
   * error.
   */
  public boolean isBrokenPipe() {
    return String.valueOf(getMessage()).contains("Broken pipe");
  }
}
