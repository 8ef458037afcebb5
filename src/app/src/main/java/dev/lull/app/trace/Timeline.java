package dev.lull.app.trace;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.step.Signal;
import dev.lull.app.trace.TraceEvent.Kind;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Collects the newest events of one key, in any order, and ties them to each other. */
final class Timeline {
  static final int MAX_EVENTS = 1000;

  /** Reports and chunks take room too, until they are merged into their calls. */
  private static final int MAX_WEIGHT = 5 * MAX_EVENTS;

  private static final int MEMBERS_PER_WEIGHT = 20;

  private final NavigableSet<TraceEvent> events = new TreeSet<>(TraceEvent.OLDEST_FIRST);

  /** The first chunk of each streamed answer, to which the others are appended. */
  private final Map<String, TraceEvent> streams = new HashMap<>();

  private final Map<String, Long> forgottenUntil = new HashMap<>();
  private int weight;
  private boolean isCut;

  static boolean isForget(@Nullable String signal) {
    return Signal.FORGET.wireName().equals(signal);
  }

  /** Notes a {@code forget} of any key, because a message may have had two. */
  void noteForget(TraceEvent forget) {
    if (forget.key != null) {
      forgottenUntil.merge(forget.key, forget.at, Math::max);
    }
  }

  void add(TraceEvent event) {
    TraceEvent first = event.kind == Kind.CHUNK ? streams.putIfAbsent(event.stream, event) : null;
    if (first != null) {
      first.with("text", first.get("text") + event.get("text"));
    } else if (events.add(event)) {
      weight += weightOf(event);
    }
    while (weight > MAX_WEIGHT && events.size() > 1) {
      TraceEvent oldest = events.first();
      events.remove(oldest);
      streams.remove(oldest.stream);
      weight -= weightOf(oldest);
      isCut = true;
    }
  }

  /** Whether older events were dropped. It is final once {@link #finish} has run. */
  boolean isCut() {
    return isCut;
  }

  /** Returns the events oldest first. The arguments are those of {@link Calls#merge}. */
  List<TraceEvent> finish(Predicate<TraceEvent> isCommitted, Set<String> senders) {
    List<TraceEvent> all = Calls.merge(List.copyOf(events), isCommitted, senders);
    isCut |= all.size() > MAX_EVENTS;
    List<TraceEvent> newest =
        new ArrayList<>(all.subList(Math.max(0, all.size() - MAX_EVENTS), all.size()));
    putOutputsBeforeTheirMessages(newest);
    assignBatches(newest);
    withholdForgotten(newest);
    return newest;
  }

  /** Marks the events that have this id, and all that share an id with a marked one. */
  static void markRelated(List<TraceEvent> events, String id) {
    Set<String> known = new HashSet<>(Set.of(id));
    for (boolean hasGrown = true; hasGrown; ) {
      hasGrown = false;
      for (TraceEvent event : events) {
        if (!event.fields.has("related") && event.links.stream().anyMatch(known::contains)) {
          event.fields.put("related", true);
          known.addAll(event.links);
          hasGrown = true;
        }
      }
    }
  }

  private static int weightOf(TraceEvent event) {
    return 1 + event.members.size() / MEMBERS_PER_WEIGHT;
  }

  /** In a chain, one record is a pipeline's output and then the next one's message. */
  private static void putOutputsBeforeTheirMessages(List<TraceEvent> events) {
    for (int i = 0; i < events.size(); i++) {
      TraceEvent message = events.get(i);
      for (int later = i + 1;
          message.kind == Kind.MESSAGE
              && later < events.size()
              && events.get(later).at == message.at;
          later++) {
        if (events.get(later).isOutput() && events.get(later).place.equals(message.place)) {
          events.add(i, events.remove(later));
          break;
        }
      }
    }
  }

  private static void assignBatches(List<TraceEvent> events) {
    Map<String, List<TraceEvent>> byId = new HashMap<>();
    Map<String, List<TraceEvent>> byTime = new HashMap<>();
    for (TraceEvent event : events) {
      if (event.kind == Kind.MESSAGE) {
        byId.computeIfAbsent(event.part + " " + event.get("id"), id -> new ArrayList<>())
            .add(event);
        byTime.computeIfAbsent(event.part + " " + event.at, at -> new ArrayList<>()).add(event);
      }
    }
    for (TraceEvent flush : events) {
      Set<TraceEvent> taken = new HashSet<>();
      for (TraceEvent.Member member : flush.members) {
        // Several messages may have one id, and a map may have given a message another.
        List<TraceEvent> candidates =
            byId.getOrDefault(
                flush.part + " " + member.id(),
                byTime.getOrDefault(flush.part + " " + member.at(), List.of()));
        candidates.stream()
            .filter(message -> message.at <= flush.at && !taken.contains(message))
            .min(Comparator.comparingLong(message -> Math.abs(message.at - member.at())))
            .ifPresent(
                message -> {
                  taken.add(message);
                  message.withId("batchId", flush.get("batchId"));
                });
      }
    }
  }

  /** Leaves out all texts from before a {@code forget}, and those of later replies to them. */
  private void withholdForgotten(List<TraceEvent> events) {
    Set<String> batches = new HashSet<>();
    Set<String> setAside = new HashSet<>();
    for (TraceEvent event : events) {
      if (isBeforeForget(event) && event.fields.has("batchId")) {
        batches.add(event.get("batchId"));
      }
      if (event.kind == Kind.ASIDE && event.get("reason").equals(Signal.FORGOTTEN)) {
        setAside.addAll(event.links);
      }
    }
    for (TraceEvent event : events) {
      boolean isForgotten =
          isBeforeForget(event)
              || batches.contains(event.get("batchId"))
              || (event.kind == Kind.SIGNAL && event.links.stream().anyMatch(setAside::contains));
      if (isForgotten && (event.fields.has("text") || event.fields.has("error"))) {
        event.fields.put("forgotten", true).remove(List.of("text", "error"));
        event.fields.path("messages").forEach(member -> ((ObjectNode) member).remove("text"));
      }
    }
  }

  private boolean isBeforeForget(TraceEvent event) {
    return Stream.of(event.key, event.recordKey)
        .anyMatch(key -> event.at <= forgottenUntil.getOrDefault(key, Long.MIN_VALUE));
  }
}
