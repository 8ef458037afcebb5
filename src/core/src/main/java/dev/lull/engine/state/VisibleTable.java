package dev.lull.engine.state;

import dev.lull.api.step.HeldMessage;

/**
 * A table whose slots appear in the console and the metrics.
 *
 * @param kind what one slot is called there, such as {@code window}
 */
public record VisibleTable(String owner, String kind) {
  /**
   * One slot of such a table.
   *
   * @param serial rises in the order in which a partition's slots were opened
   * @param due when its timer fires, or {@link Long#MAX_VALUE} if it has none
   * @param messages read lazily, and so valid only until the next record or timer
   */
  public record SlotView(
      VisibleTable table,
      String key,
      String name,
      long serial,
      long due,
      int size,
      Iterable<HeldMessage> messages) {}
}
