package dev.lull.steps.debounce;

import com.fasterxml.jackson.databind.JsonNode;
import dev.lull.api.json.FieldPath;
import dev.lull.api.json.JsonScalars;
import dev.lull.api.json.Timestamps;
import dev.lull.api.step.HeldMessage;
import java.math.BigDecimal;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The {@code orderBy} setting: a stable sort by a number or a time. Messages without one go last.
 */
record MessageOrder(@Nullable FieldPath orderBy) {
  <T> List<T> sort(List<T> items, Function<T, HeldMessage> held) {
    if (orderBy == null) {
      return items;
    }
    record Ranked<T>(T item, @Nullable BigDecimal rank) {}
    return items.stream()
        .map(item -> new Ranked<>(item, rank(orderBy.findTree(held.apply(item).message().value()))))
        .sorted(Comparator.comparing(Ranked::rank, Comparator.nullsLast(Comparator.naturalOrder())))
        .map(Ranked::item)
        .toList();
  }

  /** A time ranks as its epoch milliseconds, so that numbers and times may be mixed. */
  private static @Nullable BigDecimal rank(@Nullable JsonNode node) {
    BigDecimal number = JsonScalars.number(node);
    if (number != null || node == null) {
      return number;
    }
    Instant time = Timestamps.parse(node.asText());
    return time == null
        ? null
        : BigDecimal.valueOf(time.getEpochSecond(), -3).add(BigDecimal.valueOf(time.getNano(), 6));
  }
}
