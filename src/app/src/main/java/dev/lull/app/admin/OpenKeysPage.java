package dev.lull.app.admin;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.json.Json;
import dev.lull.engine.OpenSlotsQuery;
import dev.lull.infra.http.HttpErrorException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * One page of a pipeline's open slots, merged from the answers of its partitions. A cursor has the
 * serial number of the last slot that was listed of each partition, with dots between them. So the
 * pages list each slot once, whatever opens or closes meanwhile.
 */
final class OpenKeysPage {
  /**
   * A slot that holds no message, such as a turn, has no time of opening. It is listed as soon as
   * the older slots of its own partition are.
   */
  private static final Comparator<JsonNode> OLDEST_FIRST =
      Comparator.<JsonNode>comparingLong(slot -> slot.path("since").asLong(0))
          .thenComparingLong(slot -> slot.path("dueAt").asLong(0));

  /** The slots of one partition's answer that are not on the page yet. */
  private record Remainder(int partition, Deque<JsonNode> slots, boolean hasMore) {}

  private final long[] after;
  private final int limit;

  /** The first page has an empty cursor. */
  OpenKeysPage(String cursor, int partitions, int limit) {
    String[] serials = cursor.split("\\.", -1);
    if (!cursor.isEmpty()
        && (serials.length != partitions
            || !Arrays.stream(serials).allMatch(serial -> serial.matches("[0-9]{1,18}")))) {
      throw HttpErrorException.invalid("after");
    }
    this.after =
        cursor.isEmpty()
            ? new long[partitions]
            : Arrays.stream(serials).mapToLong(Long::parseLong).toArray();
    this.limit = limit;
  }

  List<OpenSlotsQuery> queries() {
    return IntStream.range(0, after.length)
        .mapToObj(partition -> new OpenSlotsQuery(partition, after[partition], limit))
        .toList();
  }

  /** A partition that did not answer, or did not understand, keeps its place in the cursor. */
  ObjectNode merge(List<Json> answers) {
    List<Remainder> remainders = remaindersOf(answers);
    ObjectNode page = Json.object().put("complete", remainders.size() == after.length);
    ArrayNode open = page.putArray("open");
    long[] next = after.clone();
    remainders.removeIf(remainder -> remainder.slots.isEmpty());
    while (open.size() < limit && !remainders.isEmpty()) {
      Remainder oldest =
          remainders.stream()
              .min(Comparator.comparing(remainder -> remainder.slots.getFirst(), OLDEST_FIRST))
              .orElseThrow();
      ObjectNode slot = oldest.slots.removeFirst().deepCopy();
      next[oldest.partition] = slot.remove("serial").asLong();
      open.add(slot);
      if (oldest.slots.isEmpty() && oldest.hasMore) {
        // This partition's next slot is unknown, and may be older than those of the others.
        break;
      }
      remainders.removeIf(remainder -> remainder.slots.isEmpty());
    }
    String cursor = Arrays.stream(next).mapToObj(Long::toString).collect(Collectors.joining("."));
    return page.put("next", remainders.isEmpty() ? null : cursor);
  }

  private static List<Remainder> remaindersOf(List<Json> answers) {
    Map<Integer, Remainder> byPartition = new TreeMap<>();
    for (Json answer : answers) {
      JsonNode fields = answer.tree();
      if (fields.isObject()) {
        int partition = fields.path("partition").asInt();
        Deque<JsonNode> slots = new ArrayDeque<>();
        fields.path("open").forEach(slots::add);
        byPartition.put(
            partition, new Remainder(partition, slots, fields.path("more").asBoolean()));
      }
    }
    return new ArrayList<>(byPartition.values());
  }
}
