package dev.lull.chaos;

import com.fasterxml.jackson.databind.JsonNode;
import dev.lull.api.step.Header;
import dev.lull.chaos.ConversationTraffic.Sent;
import dev.lull.testing.TestOutput;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.stream.Collectors;

/**
 * Compares the conversations that were sent with a {@code read_committed} view of a pipeline with
 * turns. The bot's reply to a batch must be {@code re: } and its {@code fullMessage}.
 */
final class TurnAudit {
  static final int HISTORY = 3;

  private static final String STOOD = "stood";
  private static final String FAILED = "failed";

  /**
   * The records of each topic, in order for a key.
   *
   * @param dones the signals "done" that the workers wrote
   * @param workersDead the dead records of all workers
   */
  record Topics(
      List<TestOutput> batches,
      List<TestOutput> replies,
      List<TestOutput> aside,
      List<TestOutput> interrupts,
      List<TestOutput> dones,
      List<TestOutput> workersDead) {}

  /**
   * {@code counts} has how many turns had each outcome, and how many values went aside for each
   * reason.
   */
  record Result(List<String> faults, Map<String, Integer> counts) {}

  private final Topics topics;
  private final List<String> faults = new ArrayList<>();
  private final Map<String, Integer> counts = new TreeMap<>();
  private final Map<String, String> outcomes = new HashMap<>();

  /** The numbers of the values whose turn got a reply that stood, or the failure notice. */
  private final Set<Integer> answered = new HashSet<>();

  /** The outcome of the last turn of each value that was in a batch. */
  private final Map<Integer, String> lastOutcomes = new HashMap<>();

  private TurnAudit(Topics topics) {
    this.topics = topics;
  }

  static Result of(List<Sent> sent, Topics topics) {
    TurnAudit audit = new TurnAudit(topics);
    audit.findOutcomes();
    audit.checkBatches();
    audit.checkValues(sent);
    return new Result(audit.faults, audit.counts);
  }

  private void findOutcomes() {
    topics.replies.forEach(
        reply -> addOutcome(reply.at("/batchId"), reply.json().has("failed") ? FAILED : STOOD));
    Map<String, List<TestOutput>> dones =
        topics.dones.stream().collect(Collectors.groupingBy(done -> done.at("/batchId")));
    for (TestOutput aside : topics.aside) {
      String turn = aside.at("/value/batchId");
      if (!turn.isEmpty() && !aside.at("/reason").equals("late")) {
        addOutcome(turn, "reply " + aside.at("/reason"));
      } else if (!turn.isEmpty()) {
        // A worker calls at least once, and the reply of a repeated call finds its turn over.
        count("repeated reply");
        require(
            dones.getOrDefault(turn, List.of()).size() > 1,
            "the only reply of " + turn + " was late");
      }
    }
    // These turns leave no reply. A failure's notice is withheld if its turn was carried or
    // cancelled.
    Predicate<String> endedWithoutReply =
        turn ->
            dones.getOrDefault(turn, List.of()).stream()
                .anyMatch(done -> !done.json().has("reply"));
    topics.workersDead.stream()
        .map(dead -> dead.header(Header.TURN))
        .filter(endedWithoutReply)
        .forEach(turn -> outcomes.putIfAbsent(turn, "failed unannounced"));
    Set<String> interrupted = new HashSet<>();
    for (TestOutput interrupt : topics.interrupts) {
      String turn = interrupt.at("/batchId");
      require(interrupted.add(turn), turn + " was interrupted twice");
      require(!isAnswered(outcomes.get(turn)), turn + " was interrupted, and answered");
      if (endedWithoutReply.test(turn)) {
        outcomes.putIfAbsent(turn, "interrupted");
      }
    }
    outcomes.values().forEach(this::count);
  }

  private void checkBatches() {
    Map<String, TestOutput> replies = new HashMap<>();
    topics.replies.forEach(reply -> replies.put(reply.at("/batchId"), reply));
    Set<String> turns = new HashSet<>();
    Map<String, List<String>> histories = new HashMap<>();
    for (TestOutput batch : topics.batches) {
      String turn = batch.at("/batchId");
      String outcome = outcomes.get(turn);
      String question = batch.at("/fullMessage");
      require(turns.add(turn), "the batchId " + turn + " repeats");
      require(outcome != null, turn + " of " + batch.key() + " has no outcome");
      List<String> history = histories.computeIfAbsent(batch.key(), key -> new ArrayList<>());
      require(
          batch
              .json()
              .path("history")
              .valueStream()
              .map(entry -> entry.path("message").asText() + "|" + entry.path("reply").asText())
              .toList()
              .equals(history.subList(Math.max(0, history.size() - HISTORY), history.size())),
          turn + " has the wrong history");
      if (isAnswered(outcome)) {
        String reply = outcome.equals(STOOD) ? replies.get(turn).at("/reply") : "";
        require(
            outcome.equals(FAILED) || reply.equals("re: " + question),
            turn + " has the wrong reply");
        history.add(question + "|" + reply);
      }
      for (JsonNode message : batch.json().get("messages")) {
        int n = message.at("/value/n").intValue();
        require(!answered.contains(n), "value " + n + " was asked again after its answer");
        lastOutcomes.put(n, String.valueOf(outcome));
        if (isAnswered(outcome)) {
          answered.add(n);
        }
      }
    }
    require(turns.containsAll(outcomes.keySet()), "an outcome names no turn");
  }

  /** A value is answered, or aside, or was in the batch in flight when its key was cancelled. */
  private void checkValues(List<Sent> sent) {
    Set<Integer> aside = new HashSet<>();
    for (TestOutput record : topics.aside) {
      JsonNode n = record.json().at("/value/n");
      if (n.isNumber()) {
        count("value " + record.at("/reason"));
        require(
            aside.add(n.intValue()) && !answered.contains(n.intValue()),
            "value " + n + " has two places");
      }
    }
    // From the last event back: the keys that are cancelled before any later message is answered.
    Set<String> cancelledNext = new HashSet<>();
    for (int i = sent.size() - 1; i >= 0; i--) {
      Sent event = sent.get(i);
      if (event.kind() == Sent.Kind.CANCEL) {
        cancelledNext.add(event.key());
      } else if (!answered.contains(event.n()) && !aside.contains(event.n())) {
        String outcome = lastOutcomes.get(event.n());
        require(
            outcome != null
                && !outcome.equals("reply stale")
                && cancelledNext.contains(event.key()),
            "value " + event.n() + " of " + event.key() + " is lost");
      } else if (event.kind() == Sent.Kind.MESSAGE && answered.contains(event.n())) {
        cancelledNext.remove(event.key());
      }
    }
  }

  private static boolean isAnswered(String outcome) {
    return STOOD.equals(outcome) || FAILED.equals(outcome);
  }

  private void addOutcome(String turn, String outcome) {
    require(outcomes.put(turn, outcome) == null, turn + " has two outcomes");
  }

  private void count(String what) {
    counts.merge(what, 1, Integer::sum);
  }

  private void require(boolean holds, String fault) {
    if (!holds) {
      faults.add(fault);
    }
  }
}
