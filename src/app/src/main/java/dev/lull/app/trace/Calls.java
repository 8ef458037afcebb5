package dev.lull.app.trace;

import dev.lull.api.step.RawRecord;
import dev.lull.app.trace.TraceEvent.Kind;
import dev.lull.connector.worker.CallReport;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;

/** Completes each call with its worker's reports and streamed chunks. */
final class Calls {
  /** The outcome of a record that its worker has committed without writing a report. */
  static final String FINISHED = "finished";

  private static final Set<String> REPORTED_OUTCOMES =
      Set.of(CallReport.PENDING, "completed", "interrupted", "dead", "aside", "passed_on");

  private Calls() {}

  /**
   * Returns the events without reports and chunks, oldest first.
   *
   * @param events oldest first
   * @param isCommitted whether a call's worker has committed its record
   * @param senders the names of the workers with a {@code send} handler
   */
  static List<TraceEvent> merge(
      List<TraceEvent> events, Predicate<TraceEvent> isCommitted, Set<String> senders) {
    Map<String, TraceEvent> byRecord = new LinkedHashMap<>();
    List<TraceEvent> merged = new ArrayList<>();
    for (TraceEvent event : events) {
      if (event.isCall()) {
        byRecord.put(event.part + " " + event.place, event);
        event.with("outcome", isCommitted.test(event) ? FINISHED : CallReport.PENDING);
      } else if (event.kind != Kind.REPORT && event.kind != Kind.CHUNK) {
        merged.add(event);
      }
    }
    for (TraceEvent event : events) {
      CallReport report = event.report;
      if (report != null && REPORTED_OUTCOMES.contains(report.outcome())) {
        // The record that the worker read may be older than the range.
        TraceEvent call =
            byRecord.computeIfAbsent(
                event.part + " " + report.record(),
                unread -> callOf(event, report, senders.contains(event.part)));
        apply(event, report, call);
      }
    }
    List<TraceEvent> calls = new ArrayList<>(byRecord.values());
    calls.sort(TraceEvent.OLDEST_FIRST);
    for (TraceEvent event : events) {
      if (event.kind == Kind.CHUNK) {
        lastBefore(
                event,
                calls,
                call -> call.part.equals(event.part) && call.callId.equals(event.callId))
            .filter(call -> !call.get("outcome").equals("completed"))
            .ifPresent(call -> call.with("text", event.get("text")));
      } else if (event.kind == Kind.ASIDE && event.holdsReply && event.fields.has("batchId")) {
        lastBefore(
                event,
                calls,
                call -> call.kind == Kind.CALL && call.get("batchId").equals(event.get("batchId")))
            .filter(call -> !call.part.equals(event.part))
            .ifPresent(call -> call.with("reason", event.get("reason")));
      }
    }
    calls.forEach(Calls::addAttempts);
    merged.addAll(calls);
    merged.sort(TraceEvent.OLDEST_FIRST);
    return merged;
  }

  private static TraceEvent callOf(TraceEvent reported, CallReport report, boolean isSend) {
    TraceEvent call =
        new TraceEvent(
            isSend ? Kind.SEND : Kind.CALL,
            reported.part,
            new TopicRecord(reported.origin, new RawRecord(null, null, List.of())));
    call.key = reported.key;
    call.place = report.record();
    call.callId = report.id();
    call.at = report.attempts().isEmpty() ? reported.at : report.attempts().get(0).at();
    return call.with("outcome", CallReport.PENDING);
  }

  private static void apply(TraceEvent reported, CallReport report, TraceEvent call) {
    boolean isFinal = !report.outcome().equals(CallReport.PENDING);
    if (isFinal || call.report == null || call.report.outcome().equals(CallReport.PENDING)) {
      call.report = report;
    }
    if (isFinal) {
      call.with("outcome", report.outcome());
    }
    call.links.addAll(reported.links);
    // The reply in a done signal is what the user gets, so it wins over the whole result.
    for (String name : List.of("text", "error", "batchId")) {
      if (reported.fields.has(name)
          && (!call.fields.has(name) || (reported.holdsReply && name.equals("text")))) {
        call.fields.set(name, reported.fields.get(name));
      }
    }
  }

  /** The last matching call that began before the event, or else the first, if clocks differ. */
  private static Optional<TraceEvent> lastBefore(
      TraceEvent event, List<TraceEvent> calls, Predicate<TraceEvent> matches) {
    return calls.stream()
        .filter(matches)
        .reduce((earlier, later) -> later.at <= event.at ? later : earlier);
  }

  private static void addAttempts(TraceEvent call) {
    CallReport report = call.report;
    if (report == null) {
      return;
    }
    List<CallReport.Attempt> attempts = report.attempts();
    call.fields.set("attempts", report.attemptsAsJson().tree());
    call.fields.put("attemptCount", 0);
    if (!attempts.isEmpty()) {
      CallReport.Attempt last = attempts.get(attempts.size() - 1);
      call.fields.put("attemptCount", last.number());
      // A worker whose clock is behind the broker's must not put a call ahead of its record.
      call.at = Math.max(call.at, attempts.get(0).at());
      if (!report.outcome().equals(CallReport.PENDING)) {
        call.fields.put("millis", last.at() + last.millis() - attempts.get(0).at());
      }
    }
  }
}
