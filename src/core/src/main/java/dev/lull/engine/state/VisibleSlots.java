package dev.lull.engine.state;

import static dev.lull.engine.state.RowFields.SERIAL;
import static java.util.Objects.requireNonNull;

import dev.lull.api.step.HeldMessage;
import dev.lull.engine.state.VisibleTable.SlotView;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.function.IntFunction;
import java.util.function.ObjIntConsumer;
import java.util.stream.Stream;

/**
 * The slots that the console and the metrics show: those of visible tables, and dormant messages.
 */
final class VisibleSlots {
  private final SlotIndex index;
  private final RowFields fields;
  private final IntFunction<Iterable<HeldMessage>> messagesOf;
  private final Map<SlotTable, VisibleTable> visible = new LinkedHashMap<>();
  private final Map<SlotTable, VisibleTable> dormant = new LinkedHashMap<>();

  VisibleSlots(SlotIndex index, IntFunction<Iterable<HeldMessage>> messagesOf) {
    this.index = index;
    this.fields = index.fields;
    this.messagesOf = messagesOf;
  }

  void add(SlotTable table, String kind) {
    visible.put(table, new VisibleTable(table.id.owner(), kind));
  }

  void addDormant(SlotTable table) {
    dormant.put(table, new VisibleTable(table.id.owner(), "dormant"));
  }

  void count(ObjIntConsumer<VisibleTable> counts) {
    visible.forEach((table, name) -> counts.accept(name, table.size()));
  }

  Stream<SlotView> ofKey(String key) {
    SlotName unnamed = index.nameOf(key, "");
    return Stream.concat(visible.keySet().stream(), dormant.keySet().stream())
        .flatMap(table -> table.rowsOfKey(unnamed).filter(this::isShown).mapToObj(this::viewOf));
  }

  List<SlotView> oldest(long afterSerial, int limit) {
    Comparator<Integer> oldestFirst = Comparator.comparingLong(row -> fields.getLong(row, SERIAL));
    Queue<Integer> found = new PriorityQueue<>(oldestFirst.reversed());
    fields.forEach(
        row -> {
          long serial = fields.getLong(row, SERIAL);
          if (serial > afterSerial
              && (found.size() < limit || serial < fields.getLong(found.element(), SERIAL))
              && isShown(row)) {
            found.add(row);
            if (found.size() > limit) {
              found.remove();
            }
          }
        });
    return found.stream().sorted(oldestFirst).map(this::viewOf).toList();
  }

  private boolean isShown(int row) {
    SlotTable table = index.tableOf(row);
    return visible.containsKey(table)
        || (dormant.containsKey(table) && fields.has(row, RowFields.HOLDS_MESSAGES));
  }

  private SlotView viewOf(int row) {
    VisibleTable active = visible.get(index.tableOf(row));
    return new SlotView(
        active != null ? active : requireNonNull(dormant.get(index.tableOf(row))),
        index.rows.key(row),
        index.rows.name(row),
        fields.getLong(row, SERIAL),
        active != null ? fields.getLong(row, RowFields.DUE) : RowFields.NO_TIMER,
        fields.getInt(row, RowFields.SIZE),
        messagesOf.apply(row));
  }
}
