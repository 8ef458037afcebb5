package dev.lull.app.admin;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.json.Json;
import dev.lull.engine.OpenSlotsQuery;
import dev.lull.infra.http.HttpErrorException;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class OpenKeysPageTest {
  /** The answer of a partition whose slots opened at these times, if it has room for so many. */
  private static Json answer(OpenSlotsQuery query, List<Long> times, int room) {
    ObjectNode answer = Json.object().put("partition", query.partition());
    ArrayNode open = answer.putArray("open");
    int serial = (int) query.afterSerial();
    while (serial < times.size() && open.size() < Math.min(room, query.limit())) {
      open.addObject().put("since", times.get(serial)).put("serial", ++serial);
    }
    return Json.of(answer.put("more", serial < times.size()));
  }

  @Test
  void thePagesListEverySlotOnceAndOldestFirstEvenIfAnswersAreCutShort() {
    for (int seed = 0; seed < 100; seed++) {
      Random random = new Random(seed);
      List<List<Long>> partitions = new ArrayList<>();
      random.ints(1 + random.nextInt(5)).forEach(any -> partitions.add(new ArrayList<>()));
      List<Long> times = LongStream.rangeClosed(1, random.nextInt(60)).boxed().toList();
      times.forEach(time -> partitions.get(random.nextInt(partitions.size())).add(time));
      int limit = 1 + random.nextInt(10);

      List<Long> listed = new ArrayList<>();
      for (String cursor = ""; cursor != null; ) {
        OpenKeysPage page = new OpenKeysPage(cursor, partitions.size(), limit);
        JsonNode merged =
            page.merge(
                page.queries().stream()
                    .map(
                        query ->
                            answer(
                                query, partitions.get(query.partition()), 1 + random.nextInt(12)))
                    .toList());
        assertThat(merged.get("open").size()).isBetween(times.isEmpty() ? 0 : 1, limit);
        merged.get("open").forEach(slot -> listed.add(slot.get("since").asLong()));
        cursor = merged.get("next").textValue();
      }
      assertThat(listed).as("seed %d", seed).isEqualTo(times);
    }
  }

  @Test
  void aPartitionOnAnOlderReleaseMakesThePageIncompleteAndKeepsItsPlace() {
    OpenKeysPage page = new OpenKeysPage("7.0", 2, 1);
    Json aboutAKey = Json.trusted("[]".getBytes(UTF_8));
    assertThat(page.merge(List.of(aboutAKey, answer(page.queries().get(1), List.of(5L, 6L), 9))))
        .hasToString("{\"complete\":false,\"open\":[{\"since\":5}],\"next\":\"7.1\"}");
  }

  @ParameterizedTest
  @ValueSource(strings = {"1", "1.2.3", "1.", "-1.2", "a.b", "1.99999999999999999999"})
  void aCursorThatIsNotOfThisPipelineIsRefused(String cursor) {
    assertThatThrownBy(() -> new OpenKeysPage(cursor, 2, 1)).isInstanceOf(HttpErrorException.class);
  }
}
