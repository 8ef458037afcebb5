package dev.lull.steps.debounce.state;

/**
 * The numbers of the debounce's tables. They are part of the stored keys, so a number must never
 * change or be used again for something else.
 */
public final class Tables {
  // Tables of slots.
  public static final int OPEN_WINDOWS = 0;
  public static final int TURNS = 1;
  public static final int CLOSED_WINDOWS = 2;
  public static final int UNFLUSHED_EDITS = 3;
  public static final int QUESTIONS = 4;
  public static final int QUIET_SINCE_FLUSH = 5;
  public static final int PAUSES = 6;
  public static final int LAST_MESSAGES = 7;
  public static final int GAP_COUNTS = 8;
  public static final int WAIT_PLANS = 9;

  // Expiring stores, which are numbered separately.
  public static final int HISTORY = 0;
  public static final int UNANSWERED_TURNS = 1;
  public static final int TURNS_SINCE_FORGET = 2;

  private Tables() {}
}
