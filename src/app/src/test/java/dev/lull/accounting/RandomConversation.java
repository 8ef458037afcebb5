package dev.lull.accounting;

import dev.lull.engine.Pipeline;
import dev.lull.testing.PipelineOutput;
import dev.lull.testing.RestartablePartition;
import dev.lull.testing.TestConfigs;
import dev.lull.testing.TestInput;
import dev.lull.testing.TestOutput;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * A seeded conversation with a debounce that holds turns: users who write, edit, delete and cancel,
 * and a bot that answers the batches it sees, late, twice or never. Each message, edit and reply
 * carries a mark, {@code <<n>>}, by which it is found wherever it ends.
 */
final class RandomConversation {
  static final int MAX_BYTES = 700;
  private static final List<String> TEXTS =
      List.of("hi", "a b c d", "go now", "/stop", "/reset", "", "x".repeat(120));

  final String steps;
  final Pipeline pipeline;
  final List<TestInput> input = new ArrayList<>();
  final RestartablePartition partition;
  final PipelineOutput output;

  /** The marks of replies. All others are those of messages and edits. */
  final Set<Integer> replies = new HashSet<>();

  /** The key of each mark. */
  final List<String> keys = new ArrayList<>();

  private final Random random;
  private final boolean hasControls;
  private int messages;

  /** {@code hasControls} adds history, rules, pauses and the other conversation controls. */
  RandomConversation(String whileBusy, boolean hasControls, long seed) {
    this.hasControls = hasControls;
    random = new Random(seed * 7919 + whileBusy.hashCode());
    steps =
        any("", "", "map: '$merge([$, {\"seen\": true}])', ", "filter: '$not(n = 3)', ")
            + "debounce: {silence: 1s, busyTimeout: 6s, cancelWords: /stop, sessionTtl: 20s, whileBusy: "
            + whileBusy
            + some(
                "maxWait: 2s",
                "maxMessages: 2",
                "maxBytes: " + MAX_BYTES,
                "keywords: go",
                "orderBy: n",
                "maxCarry: 1",
                "firstMessage: immediate",
                "shortMessage: {underWords: 2, silence: 3s}",
                "onDuplicate: ignore")
            + (hasControls ? controls() : "")
            + "}"
            + any(
                "",
                "",
                ", limit: {rate: 1, per: 4s, over: delay}",
                ", filter: 'messageCount != 2'");
    pipeline = TestConfigs.pipeline(steps);
    partition = new RestartablePartition(pipeline, seed % 2 == 0 ? 500 : Long.MAX_VALUE);
    long time = 0;
    for (int i = 0; i < 60; i++) {
      time += any(0, 1, 100, 100, 500, 1100, 2000, 7000);
      partition.runUntil(time);
      TestInput next = next(time, any("a", "a", "a", "b"));
      input.add(next);
      partition.play(next);
      if (random.nextInt(4) == 0) {
        partition.restart(pipeline);
      }
    }
    output = partition.finish();
  }

  private String controls() {
    return some(
        "history: 3",
        "resetWords: /reset",
        "failureReply: sorry",
        "onLateReply: reply",
        "onLateEdit: message",
        "pauseFor: 3s",
        "silenceFrom: wait",
        "adaptive: true",
        "rules: [{when: 'n = 0', to: commands}, {when: 'n = 1', holdFor: 4s}, {when: 'n = 2', flush: true}, {when: 'n = 4', silence: 200ms, separator: ' & '}]");
  }

  private TestInput next(long time, String key) {
    if (hasControls && random.nextInt(12) == 0) {
      // Only "b" is ever forgotten, since what goes aside then has no mark to find it by.
      String signal = any("pause", "pause", "resume", key.equals("b") ? "forget" : "resume");
      return TestInput.signal(
          time, key, signal, any("{}", "{'for': '2s'}", "{'for': '2s'}", "{'for': 'never'}"));
    }
    String recentId = "'id': 'm" + (messages - random.nextInt(4)) + "'";
    return switch (any(
        "message", "message", "message", "message", "done", "done", "edit", "edit", "delete",
        "other")) {
      case "message" -> TestInput.json(time, key, message(key, "'id': 'm" + ++messages + "'"));
      case "edit" -> TestInput.signal(time, key, "edit", message(key, recentId));
      case "delete" -> TestInput.signal(time, key, "delete", "{" + recentId + "}");
      case "done" -> TestInput.signal(time, key, "done", done(key));
      default -> TestInput.signal(time, key, any("cancel", "typing", "flush", "keepalive"), null);
    };
  }

  private String message(String key, String id) {
    return "{"
        + id
        + any("", "", ", 'wait': 0.3", ", 'wait': '2s', 'replyTo': 7")
        + ", 'n': "
        + random.nextInt(9)
        + ", 'message': '"
        + TEXTS.get(random.nextInt(TEXTS.size()))
        + "', 'mark': "
        + mark(key)
        + "}";
  }

  /** Mostly for the key's newest batch, and sometimes for the one before. */
  private String done(String key) {
    List<TestOutput> batches =
        partition.outputSoFar().on("out").stream()
            .filter(batch -> batch.key().equals(key))
            .toList();
    int index = batches.size() - any(1, 1, 1, 1, 2);
    String batchId =
        "'batchId': '" + (index < 0 ? "none" : batches.get(index).at("/batchId")) + "'";
    if (random.nextInt(4) == 0) {
      return "{" + batchId + any("", ", 'error': 'failed'") + "}";
    }
    replies.add(keys.size());
    return "{" + batchId + ", 'reply': " + mark(key) + "}";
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

  @SafeVarargs
  private <T> T any(T... choices) {
    return choices[random.nextInt(choices.length)];
  }
}
