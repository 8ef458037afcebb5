package dev.lull.app.replay;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/** Formats replay summaries as text tables. */
public final class SummaryTable {
  private SummaryTable() {}

  /** One row for each figure, followed by the counts by reason. */
  public static String of(ReplaySummary summary) {
    List<List<String>> rows = new ArrayList<>();
    summary.figures().forEach((name, figure) -> rows.add(List.of(name, figure)));
    summary.reasons().forEach((name, count) -> rows.add(List.of(name, count.toString())));
    return align(rows);
  }

  /** One row for each value of a setting. */
  public static String of(String setting, Map<String, ReplaySummary> byValue) {
    Set<String> reasons = new LinkedHashSet<>();
    byValue.values().forEach(summary -> reasons.addAll(summary.reasons().keySet()));
    List<List<String>> rows = new ArrayList<>();
    byValue.forEach(
        (value, summary) -> {
          if (rows.isEmpty()) {
            rows.add(row(setting, summary.figures().keySet().stream(), reasons.stream()));
          }
          Stream<String> counts =
              reasons.stream().map(reason -> summary.reasons().getOrDefault(reason, 0L).toString());
          rows.add(row(value, summary.figures().values().stream(), counts));
        });
    return align(rows);
  }

  private static List<String> row(String first, Stream<String> figures, Stream<String> counts) {
    return Stream.of(Stream.of(first), figures, counts).flatMap(cells -> cells).toList();
  }

  private static String align(List<List<String>> rows) {
    int[] widths = new int[rows.get(0).size()];
    rows.forEach(
        row -> Arrays.setAll(widths, column -> Math.max(widths[column], row.get(column).length())));
    StringBuilder table = new StringBuilder();
    for (List<String> row : rows) {
      table.append(row.get(0)).append(" ".repeat(widths[0] - row.get(0).length()));
      for (int column = 1; column < widths.length; column++) {
        table
            .append(" ".repeat(2 + widths[column] - row.get(column).length()))
            .append(row.get(column));
      }
      table.append('\n');
    }
    return table.toString();
  }
}
