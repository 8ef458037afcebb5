package dev.lull.steps.join;

import java.util.Locale;
import java.util.Optional;

/** Decides from the counts so far whether a request is over. */
sealed interface JoinMode {
  /** The end of a request, named as in {@code join.status}. */
  enum Status {
    FULFILLED,
    REJECTED,
    TIMEOUT;

    String wireName() {
      return name().toLowerCase(Locale.ROOT);
    }
  }

  /** The request's final status, or empty if it must go on waiting. */
  Optional<Status> decide(OpenRequest counts);

  /** The modes of JavaScript's promises. */
  enum Named implements JoinMode {
    ALL,
    ALL_SETTLED,
    ANY,
    RACE;

    @Override
    public Optional<Status> decide(OpenRequest counts) {
      return switch (this) {
        case ALL -> new AtLeast(counts.promises()).decide(counts);
        case ANY -> new AtLeast(1).decide(counts);
        case ALL_SETTLED ->
            statusOf(counts.fulfilled() + counts.rejected() == counts.promises(), false);
        case RACE -> statusOf(counts.fulfilled() > 0, counts.rejected() > 0);
      };
    }
  }

  /** Needs {@code count} fulfilled promises, and is rejected as soon as too few remain. */
  record AtLeast(int count) implements JoinMode {
    @Override
    public Optional<Status> decide(OpenRequest counts) {
      return statusOf(counts.fulfilled() >= count, counts.promises() - counts.rejected() < count);
    }
  }

  private static Optional<Status> statusOf(boolean fulfilled, boolean rejected) {
    if (fulfilled) {
      return Optional.of(Status.FULFILLED);
    }
    return rejected ? Optional.of(Status.REJECTED) : Optional.empty();
  }
}
