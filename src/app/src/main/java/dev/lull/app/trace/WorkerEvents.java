package dev.lull.app.trace;

import com.fasterxml.jackson.databind.JsonNode;
import dev.lull.api.json.FieldPath;
import dev.lull.api.json.Json;
import dev.lull.api.step.Header;
import dev.lull.app.trace.TraceEvent.Kind;
import dev.lull.connector.worker.CallReport;
import dev.lull.connector.worker.WorkerLayout;
import dev.lull.engine.DeadLetter;
import dev.lull.engine.DeadLetterTopic;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The events in a worker's topics. Each record that it reads is a call, and what it writes tells
 * more of that call. {@link Calls} puts them together.
 */
record WorkerEvents(WorkerLayout worker) implements EventSource {
  private static final FieldPath BATCH_ID = FieldPath.parse("batchId").orElseThrow();
  private static final FieldPath REPLY = FieldPath.parse("reply").orElseThrow();
  private static final FieldPath VALUE = FieldPath.parse("value").orElseThrow();
  private static final FieldPath ERROR = FieldPath.parse("error").orElseThrow();

  @Override
  public List<String> topics() {
    return Stream.concat(worker.inputs().stream(), worker.writes().stream()).distinct().toList();
  }

  @Override
  public void read(TopicRecord record, Consumer<TraceEvent> onEvent) {
    String topic = record.topic();
    if (worker.inputs().contains(topic) && record.header(Header.SIGNAL) == null) {
      onEvent.accept(call(record));
      return;
    }
    CallReport.in(record.raw().headers())
        .filter(report -> report.worker().equals(worker.name()))
        .ifPresent(report -> onEvent.accept(report(record, report)));
    if (topic.equals(worker.chunks())) {
      onEvent.accept(chunk(record));
    } else if (topic.equals(worker.aside())) {
      FailureEvents.aside(worker.name(), record, ValueTexts.DEFAULT).ifPresent(onEvent);
    } else if (topic.equals(worker.dead())) {
      FailureEvents.dead(worker.name(), worker.id(), record)
          .map(event -> event.with("text", ValueTexts.DEFAULT.textOf(record.json())))
          .ifPresent(onEvent);
    } else if (worker.outputs().contains(topic)) {
      onEvent.accept(
          new TraceEvent(Kind.OUTPUT, worker.name(), record)
              .withId("id", record.header(Header.ID))
              .with("text", ValueTexts.DEFAULT.textOf(record.json())));
    }
  }

  private TraceEvent call(TopicRecord record) {
    TraceEvent call = new TraceEvent(worker.sends() ? Kind.SEND : Kind.CALL, worker.name(), record);
    call.callId = worker.idOf(record.raw(), record.origin());
    if (!call.fields.has("batchId")) {
      call.withId("batchId", textAt(BATCH_ID, record.json()));
    }
    if (record.topic().equals(DeadLetterTopic.redriveTopic(worker.id()))) {
      call.fields.put("redriven", true);
    }
    return call.link(call.callId);
  }

  private TraceEvent report(TopicRecord record, CallReport report) {
    TraceEvent event = new TraceEvent(Kind.REPORT, worker.name(), record);
    event.report = report;
    event.callId = report.id();
    boolean isSignal = record.header(Header.SIGNAL) != null;
    if (isSignal || record.topic().equals(worker.to())) {
      Json value = record.json();
      event.holdsReply = isSignal;
      event.with("text", textAt(isSignal ? REPLY : VALUE, value));
      event.with("error", textAt(ERROR, value));
      event.withId("batchId", isSignal ? textAt(BATCH_ID, value) : null);
    } else if (record.topic().equals(worker.dead())) {
      event.with("error", record.header(DeadLetter.ERROR));
    }
    return event.link(report.id()).link(report.record());
  }

  private TraceEvent chunk(TopicRecord record) {
    JsonNode value = record.json().tree();
    TraceEvent chunk = new TraceEvent(Kind.CHUNK, worker.name(), record);
    chunk.callId = value.path("id").asText();
    chunk.stream = value.path("call").asText();
    return chunk.with("text", value.path("data").asText());
  }

  private static @Nullable String textAt(FieldPath path, Json value) {
    Json found = path.find(value);
    return found == null ? null : ValueTexts.DEFAULT.textOf(found);
  }
}
