package dev.lull.accounting;

import dev.lull.engine.Pipeline;
import dev.lull.testing.TestConfigs;
import dev.lull.testing.TestInput;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Random settings and traffic from a seed. Each message carries a mark, {@code <<n>>} with its
 * number, in a field that every step keeps, so that it can be found wherever it ends.
 */
final class RandomScenario {
  private static final List<String> KINDS =
      List.of("debounce", "assemble", "join", "split", "dedupe", "limit", "map", "filter");
  private static final List<String> TEXTS =
      List.of(
          "hi",
          "hi",
          "a b c d",
          "please STOP",
          "ok?",
          "/cancel",
          "",
          " ",
          "đã rồi 🙂",
          "x".repeat(300));

  final String steps;
  final Pipeline pipeline;
  final List<TestInput> input = new ArrayList<>();

  /** The key of each mark; null for a record without one. */
  final List<String> keys = new ArrayList<>();

  private final Random random;
  private final List<String> kinds;
  private final boolean keyInValue;
  private boolean holdsTurns;

  /** A single step of this kind, or for {@code chain} two to four of any kinds. */
  RandomScenario(String kind, long seed) {
    random = new Random(seed * 7919 + kind.hashCode());
    kinds =
        kind.equals("chain")
            ? Stream.generate(() -> any(KINDS)).limit(2 + random.nextInt(3)).toList()
            : List.of(kind);
    keyInValue = random.nextInt(5) == 0;
    steps = IntStream.range(0, kinds.size()).mapToObj(this::step).collect(Collectors.joining(", "));
    String limits = any(List.of("{}", "{}", "{record: 2KiB}", "{waiting: 2}"));
    pipeline =
        TestConfigs.pipeline(
            steps,
            "limits: " + limits,
            keyInValue ? "key: user" : "repartition: " + (random.nextInt(5) == 0));
    long time = 0;
    for (int i = 20 + random.nextInt(60); i > 0; i--) {
      time += any(List.of(0, 0, 100, 100, 500, 1000, 2000, 7000));
      input.add(record(time, any(List.of("a", "a", "a", "b", "ç"))));
    }
  }

  private String step(int position) {
    String name = "name: s" + position;
    String kind = kinds.get(position);
    String settings =
        switch (kind) {
          case "debounce" -> debounce();
          case "assemble" ->
              any(List.of("size: 3", "size: n"))
                  + ", position: at, timeout: 3s"
                  + some("group: g, remember: 5s", "onTimeout: emit", "onConflict: first");
          case "join" ->
              "results: results"
                  + position
                  + ", values: true, collect: [payload], into: results"
                  + position
                  + ", timeout: 4s, remember: 3s, mode: "
                  + any(List.of("all", "allSettled", "any", "race", "2"))
                  + some("onTimeout: emit");
          case "split" -> "field: payload";
          case "dedupe" -> "within: 3s" + some("id: id");
          case "limit" -> "rate: 3, per: 2s" + some("over: delay", "cost: n");
          case "map" ->
              "expression: "
                  + any(List.of("'$merge([$, {\"seen\": $key}])'", "'n = 2 ? $error(\"no\") : $'"));
          default -> "expression: '$not(at = 1)'";
        };
    // Assemble and split keep only the payload. An earlier join puts marks outside it, so a map
    // first moves the whole value into the payload.
    boolean wraps =
        Set.of("assemble", "split").contains(kind) && kinds.subList(0, position).contains("join");
    return (wraps ? "map: '$merge([$, {\"payload\": [$]}])', " : "")
        + kind
        + ": {"
        + name
        + ", "
        + settings
        + "}";
  }

  private String debounce() {
    String mode =
        any(
            holdsTurns
                ? List.of("", ", keep: last")
                : List.of("", ", keep: last", ", whileBusy: hold", ", whileBusy: supersede"));
    holdsTurns |= mode.contains("whileBusy");
    return "silence: "
        + any(List.of("500ms", "1s", "3s"))
        + ", busyTimeout: 9s"
        + mode
        + some(
            "maxWait: 2s",
            "maxMessages: 3",
            "maxBytes: 900",
            "keywords: stop",
            "endWords: '?, rồi'",
            "cancelWords: [/cancel]",
            "sessionTtl: 5s, firstMessage: " + any(List.of("immediate", "200ms")),
            "shortMessage: {underWords: 2, silence: 4s}",
            "onDuplicate: " + any(List.of("ignore", "flush")),
            "tidy: true",
            "orderBy: n",
            "maxCarry: 1");
  }

  private TestInput record(long time, String key) {
    String id = "'id': 'm" + random.nextInt(6) + "'";
    int dice = random.nextInt(100);
    if (dice < 5) {
      return any(List.<Supplier<TestInput>>of(
              () -> TestInput.json(time, key, "{'cut': " + mark(key)),
              () -> TestInput.json(time, null, "{'payload': " + mark(null) + "}"),
              () -> TestInput.signal(time, key, "nonsense", mark(key))))
          .get();
    }
    if (dice < 28 && kinds.contains("debounce")) {
      String signal =
          any(
              List.of(
                  "typing",
                  "flush",
                  "cancel",
                  "edit",
                  "delete",
                  "done",
                  "done",
                  "done",
                  "keepalive"));
      return TestInput.signal(
          time,
          key,
          signal,
          switch (signal) {
            case "edit" ->
                "{" + id + ", 'message': '" + any(TEXTS) + "', 'payload': [" + mark(key) + "]}";
            case "delete" -> "{" + id + "}";
            case "done" -> random.nextBoolean() ? "{'reply': " + mark(key) + "}" : null;
            default -> null;
          });
    }
    if (dice > 55 && kinds.contains("join")) {
      int join = random.nextBoolean() ? kinds.indexOf("join") : kinds.lastIndexOf("join");
      String outcome =
          random.nextInt(4) == 0
              ? "'error': " + mark(key)
              : "'value': {'payload': " + mark(key) + "}";
      return TestInput.json(time, key, "{'promiseId': " + random.nextInt(8) + ", " + outcome + "}")
          .on("results" + join);
    }
    String promises =
        random
            .ints(random.nextInt(4), 0, 8)
            .mapToObj(Integer::toString)
            .collect(Collectors.joining(",", "[", "]"));
    return TestInput.json(
        time,
        keyInValue && random.nextBoolean() ? null : key,
        "{"
            + id
            + ", 'user': '"
            + key
            + "', 'message': '"
            + any(TEXTS)
            + "', 'at': "
            + random.nextInt(4)
            + ", 'n': "
            + random.nextInt(5)
            + ", 'g': "
            + random.nextInt(3)
            + ", 'promises': "
            + promises
            + ", 'payload': ["
            + mark(key)
            + "]}");
  }

  private String mark(String key) {
    keys.add(key);
    return "'<<" + (keys.size() - 1) + ">>'";
  }

  private String some(String... settings) {
    return Arrays.stream(settings)
        .filter(setting -> random.nextInt(3) == 0)
        .map(setting -> ", " + setting)
        .collect(Collectors.joining());
  }

  private <T> T any(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }
}
