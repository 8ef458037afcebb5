package dev.lull.app.trace;

import com.fasterxml.jackson.databind.JsonNode;
import dev.lull.api.json.Json;
import dev.lull.app.trace.TraceEvent.Kind;
import dev.lull.connector.worker.CallReport;
import dev.lull.engine.DeadLetter;
import java.util.Optional;

/** Reads aside and dead records, which have the same shape for pipelines and workers. */
final class FailureEvents {
  private static final String ERROR_CODE = "lull-error-code";

  private FailureEvents() {}

  /** Nothing if the record is another part's, since several may share the topic. */
  static Optional<TraceEvent> aside(String part, TopicRecord record, ValueTexts texts) {
    JsonNode envelope = record.json().tree();
    if (!envelope.path("pipeline").asText().equals(part)) {
      return Optional.empty();
    }
    Json value = envelope.has("value") ? Json.of(envelope.get("value")) : Json.NULL;
    TraceEvent event = new TraceEvent(Kind.ASIDE, part, record);
    event.holdsReply = value.tree().has("reply");
    return Optional.of(
        event
            .with("reason", envelope.path("reason").asText())
            .with("step", envelope.path("step").asText())
            .with("text", texts.textOf(value))
            .withId("id", texts.id().select(value))
            .withId("batchId", value.tree().path("batchId").textValue()));
  }

  /** Nothing if the record is not that of the pipeline or worker whose id is {@code owner}. */
  static Optional<TraceEvent> dead(String part, String owner, TopicRecord record) {
    if (!owner.equals(record.header(DeadLetter.PIPELINE))) {
      return Optional.empty();
    }
    DeadLetter letter = DeadLetter.read(record.raw(), record.origin());
    return Optional.of(
        new TraceEvent(Kind.DEAD, part, record)
            .with("reason", record.header(ERROR_CODE))
            .with("error", record.header(DeadLetter.ERROR))
            .with("step", letter.step())
            .link(CallReport.placeOf(letter.origin()))
            .link(letter.resultId()));
  }
}
