package dev.lull.bench;

import com.fasterxml.jackson.databind.JsonNode;
import dev.lull.api.json.Json;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Arrays of 8 parts, or requests with 8 results, with about 1,000 open at any time. */
record FanInWorkload(String name, int ticks) implements Workload {
  private static final int PARTS = 8;
  private static final int OPEN_UNITS = 1000;

  private boolean isJoin() {
    return name.equals("join");
  }

  @Override
  public List<String> topics() {
    return isJoin() ? List.of(name, "join.results") : List.of(name);
  }

  @Override
  public String pipeline() {
    return isJoin()
        ? "steps: [join: {results: join.results, collect: [n]}]"
        : "steps: [assemble: {size: 8, position: at, group: frame}]";
  }

  @Override
  public int recordsPerUnit() {
    return isJoin() ? PARTS + 1 : PARTS;
  }

  @Override
  public Input inputAt(int tick) {
    int index = tick % recordsPerUnit();
    int unit = tick / recordsPerUnit() - index * OPEN_UNITS / recordsPerUnit();
    if (unit < 0) {
      return null;
    }
    String key = keyOf(unit);
    // Parts come out of order.
    int at = index * 3 % PARTS;
    String data = "{\"n\":" + (unit * PARTS + at) + ",\"label\":\"bottle\"}";
    if (!isJoin()) {
      return new Input(
          name, key, "{\"frame\":" + unit + ",\"at\":" + at + ",\"payload\":" + data + "}");
    }
    if (index > 0) {
      return new Input(
          "join.results",
          key,
          "{\"promiseId\":\"" + unit + "-" + at + "\",\"value\":" + data + "}");
    }
    String promises =
        IntStream.range(0, PARTS)
            .mapToObj(i -> "\"" + unit + "-" + i + "\"")
            .collect(Collectors.joining(","));
    return new Input(name, key, "{\"frame\":" + unit + ",\"promises\":[" + promises + "]}");
  }

  @Override
  public int units() {
    return ticks / recordsPerUnit() - OPEN_UNITS;
  }

  @Override
  public String keyOf(int unit) {
    return "line-" + unit % 500;
  }

  @Override
  public Check outputCheck() {
    return value -> check(Json.trusted(value).tree());
  }

  private int check(JsonNode output) {
    int unit = Integer.parseInt(output.get(isJoin() ? "frame" : "group").asText());
    for (int at = 0; at < PARTS; at++) {
      if ((isJoin() ? output.path("n").path(at) : output.path("payload").path(at).path("n"))
              .asInt(-1)
          != unit * PARTS + at) {
        throw new AssertionError("a wrong result: " + Json.of(output));
      }
    }
    return unit;
  }
}
