package dev.lull.api.fault;

import java.util.Objects;

/** Ends a command or a running instance with a message for the operator, and no stack trace. */
public final class FatalException extends RuntimeException {
  private static final long serialVersionUID = 1;

  private final int exitCode;

  private FatalException(int exitCode, String message) {
    super(message);
    this.exitCode = exitCode;
  }

  /** The command line, the configuration or an input file is wrong. Exit code 2. */
  public static FatalException badUsage(String message) {
    return new FatalException(2, message);
  }

  /** The input was valid, but something outside failed, such as a broker or a disk. Exit code 1. */
  public static FatalException failed(String message) {
    return new FatalException(1, message);
  }

  /**
   * Returns the first {@code FatalException} among the causes, or else a new one with the root
   * cause's message.
   */
  public static FatalException from(String doing, Throwable thrown) {
    Throwable cause = thrown;
    while (!(cause instanceof FatalException) && cause.getCause() != null) {
      cause = cause.getCause();
    }
    if (cause instanceof FatalException failure) {
      return failure;
    }
    return failed(doing + ": " + Objects.toString(cause.getMessage(), cause.toString()));
  }

  public int exitCode() {
    return exitCode;
  }
}
