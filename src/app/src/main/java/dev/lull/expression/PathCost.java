package dev.lull.expression;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Counts the memory that the library is about to use for a path or for one of its steps, in loops
 * that nothing can stop. {@link SyntaxRewriter} attaches it to the node.
 *
 * @param bytesPerInput the cost of each item of a list that the node is evaluated on
 * @param bytesPerResult the cost of each item that the node gives
 * @param field the field that the step selects, if it is a plain name
 */
record PathCost(int bytesPerInput, int bytesPerResult, @Nullable String field) {
  /** With {@code @}, {@code #} or {@code %}, the library keeps a map of variables for each item. */
  static int bytesPerItem(int stepsThatBind) {
    return stepsThatBind == 0
        ? EvaluationLimits.BYTES_PER_ELEMENT
        : EvaluationLimits.BYTES_PER_CONTAINER
            + EvaluationLimits.BYTES_PER_FIELD * (stepsThatBind + 2);
  }

  void beforeList(List<?> items, EvaluationLimits limits) {
    limits.allocate((long) bytesPerInput * items.size());
    if (field != null) {
      // The same search that the library makes next, but one that the limits can stop.
      ObjectFunctions.lookup(items, field, limits);
    }
  }

  void after(Object result, EvaluationLimits limits) {
    limits.allocate((long) bytesPerResult * (result instanceof List<?> list ? list.size() + 1 : 1));
  }
}
