package dev.lull.kstream;

/** Where a partial result goes when its time is up. */
public enum OnTimeout {
  /** To {@link Results#otherAside}. This is the default. */
  ASIDE,
  /** On to the next step, or the output. */
  EMIT
}
