package dev.lull.app.trace;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.json.Json;
import dev.lull.api.json.Timestamps;
import dev.lull.api.lock.LockService;
import dev.lull.api.step.ChatStepConfig;
import dev.lull.api.step.Header;
import dev.lull.api.step.IdGenerator;
import dev.lull.api.step.Message;
import dev.lull.api.step.RawRecord;
import dev.lull.api.step.RecordOrigin;
import dev.lull.api.step.Signal;
import dev.lull.app.trace.TraceEvent.Kind;
import dev.lull.connector.worker.CallReport;
import dev.lull.engine.DeadLetter;
import dev.lull.engine.InputDecoder;
import dev.lull.engine.InputEvent;
import dev.lull.engine.NamedStep;
import dev.lull.engine.Pipeline;
import dev.lull.engine.PipelineListener;
import dev.lull.engine.PipelineRuntime;
import dev.lull.engine.ValueFormats;
import dev.lull.engine.ValueWriter;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The events in a pipeline's topics. Input goes through the pipeline's own {@link InputDecoder}, so
 * a message has the key and the value that the steps saw.
 */
final class PipelineEvents implements EventSource {
  private static final int MAX_LISTED_MEMBERS = 100;
  private static final int MAX_MEMBER_TEXT = 200;

  private final Pipeline pipeline;
  private final String name;
  private final SchemaWait schemas;
  private final InputDecoder decoder;
  private final OutputDecoder outputs;
  private final IdGenerator ids;
  private final ValueTexts texts;
  private final List<String> inputs;
  private final boolean makesBatches;

  /** The kind of event in each topic that a step writes to directly. */
  private final Map<String, Kind> stepTopics = new HashMap<>();

  PipelineEvents(Pipeline pipeline, SchemaWait schemas) {
    this.pipeline = pipeline;
    this.name = pipeline.name();
    this.schemas = schemas;
    this.decoder =
        new InputDecoder(
            new PipelineRuntime(
                pipeline,
                pipeline.formats().reader(pipeline.limits()),
                ValueWriter.JSON,
                Long.MAX_VALUE,
                false,
                PipelineListener.NONE,
                LockService.ALWAYS_GRANTED),
            (topic, time, record) -> {});
    this.outputs = new OutputDecoder(pipeline, schemas);
    this.ids = new IdGenerator(pipeline.application(), name, NamedStep.INPUT);
    this.texts = ValueTexts.of(pipeline);
    this.inputs =
        Stream.concat(pipeline.inputTopics().stream(), Stream.of(pipeline.redriveTopic())).toList();
    this.makesBatches = pipeline.chatSteps().findAny().isPresent();
    for (NamedStep step : pipeline.steps()) {
      step.config().outputTopics().forEach(topic -> stepTopics.put(topic, Kind.OUTPUT));
      ChatStepConfig.of(step.config())
          .flatMap(ChatStepConfig::interruptsTopic)
          .ifPresent(topic -> stepTopics.put(topic, Kind.INTERRUPT));
      ChatStepConfig.of(step.config())
          .flatMap(ChatStepConfig::repliesTopic)
          .ifPresent(topic -> stepTopics.put(topic, Kind.REPLY));
    }
  }

  @Override
  public List<String> topics() {
    return Stream.concat(inputs.stream(), pipeline.outputTopics().stream()).distinct().toList();
  }

  @Override
  public boolean replacesKeys(String topic) {
    return (pipeline.key() != null || pipeline.formats().in() == ValueFormats.In.AVRO)
        && (inputs.contains(topic) || topic.equals(pipeline.outputs().dead()));
  }

  @Override
  public void read(TopicRecord record, Consumer<TraceEvent> onEvent) {
    String topic = record.topic();
    Kind ofStep = stepTopics.get(topic);
    if (inputs.contains(topic)) {
      input(record).ifPresent(onEvent);
    } else if (topic.equals(pipeline.outputs().aside())) {
      FailureEvents.aside(name, record, texts).ifPresent(onEvent);
    } else if (topic.equals(pipeline.outputs().dead())) {
      FailureEvents.dead(name, pipeline.id(), record)
          .map(event -> withDeadValue(event, record))
          .ifPresent(onEvent);
    } else if (topic.equals(pipeline.outputs().to())) {
      onEvent.accept(output(record, outputs.valueOf(record)));
    } else if (ofStep == Kind.REPLY || ofStep == Kind.INTERRUPT) {
      onEvent.accept(ofTurn(ofStep, record));
    } else {
      onEvent.accept(output(record, record.json()));
    }
  }

  private Optional<TraceEvent> input(TopicRecord record) {
    String signal = record.header(Header.SIGNAL);
    boolean isOwnTopic = record.topic().equals(pipeline.redriveTopic());
    boolean isRedriven = isOwnTopic && record.header(DeadLetter.ERROR) != null;
    // The console writes its questions there, and a copy of each signal to every partition.
    boolean isNoise =
        isOwnTopic
            && !isRedriven
            && (record.header(Header.INSPECT) != null
                || (signal != null && record.origin().partition() > 0));
    boolean isPartOfCall =
        Signal.KEEPALIVE.wireName().equals(signal)
            || (signal != null && !isRedriven && CallReport.in(record.raw().headers()).isPresent());
    if (isNoise || isPartOfCall) {
      return Optional.empty();
    }
    TraceEvent event = new TraceEvent(signal == null ? Kind.MESSAGE : Kind.SIGNAL, name, record);
    if (isRedriven) {
      event.fields.put("redriven", true);
    }
    Message message = decode(record.raw(), record.origin());
    Json value = message == null ? record.json() : message.value();
    if (message != null) {
      event.key = message.key();
      event.link(ids.of(message)).link(CallReport.placeOf(message.origin()));
    }
    event.withId("id", texts.id().select(value));
    if (signal == null) {
      if (!event.fields.has("id")) {
        event.withId(
            "id", CallReport.placeOf(message == null ? record.origin() : message.origin()));
      }
      return Optional.of(event.with("text", texts.textOf(value)));
    }
    JsonNode body = value.tree();
    boolean hasText = signal.equals(Signal.EDIT.wireName()) || body.hasNonNull("reply");
    return Optional.of(
        event
            .with("signal", signal)
            .with("text", hasText ? texts.textOf(value) : null)
            .with("error", body.path("error").textValue())
            .withId("batchId", body.path("batchId").textValue()));
  }

  /** A dead record has its input's bytes, so it is decoded as it would be after a redrive. */
  private TraceEvent withDeadValue(TraceEvent event, TopicRecord record) {
    Message message =
        decode(record.raw(), new RecordOrigin(pipeline.redriveTopic(), 0, 0, record.time()));
    if (message != null) {
      event.key = message.key();
    }
    return event.with("text", texts.textOf(message == null ? record.json() : message.value()));
  }

  private @Nullable Message decode(RawRecord record, RecordOrigin origin) {
    InputEvent decoded =
        schemas.await(() -> decoder.isReadyFor(record, origin))
            ? decoder.decode(record, origin, origin.timestamp())
            : null;
    return decoded == null ? null : decoded.held().message();
  }

  private TraceEvent ofTurn(Kind kind, TopicRecord record) {
    Json value = record.json();
    JsonNode body = value.tree();
    TraceEvent event =
        new TraceEvent(kind, name, record).withId("batchId", body.path("batchId").textValue());
    if (kind == Kind.INTERRUPT) {
      return event.with("reason", body.path("reason").textValue());
    }
    return event
        .with("text", ValueTexts.DEFAULT.textOf(value))
        .with("reason", body.has("failed") ? "failed" : body.has("late") ? "late" : null);
  }

  private TraceEvent output(TopicRecord record, Json value) {
    JsonNode batch = value.tree();
    if (!makesBatches || !batch.path("flushReason").isTextual() || !batch.has("batchId")) {
      return new TraceEvent(Kind.OUTPUT, name, record)
          .withId("id", record.header(Header.ID))
          .with("text", texts.textOf(value));
    }
    TraceEvent event =
        new TraceEvent(Kind.FLUSH, name, record)
            .withId("batchId", batch.path("batchId").asText())
            .with("reason", batch.path("flushReason").asText())
            .with("text", batch.path("fullMessage").textValue());
    event.fields.put("messageCount", batch.path("messageCount").asInt());
    OptionalLong flushedAt = Timestamps.read(batch.get("flushedAt"));
    OptionalLong lastAt = Timestamps.read(batch.get("lastAt"));
    if (flushedAt.isPresent() && lastAt.isPresent()) {
      event.fields.put("silence", flushedAt.getAsLong() - lastAt.getAsLong());
    }
    addMembers(event, batch.path("messages"));
    return event;
  }

  private void addMembers(TraceEvent flush, JsonNode messages) {
    ArrayNode listed = flush.fields.putArray("messages");
    for (JsonNode entry : messages) {
      TraceEvent.Member member =
          new TraceEvent.Member(
              TraceEvent.asId(entry.path("id").asText()),
              Timestamps.read(entry.get("at")).orElse(flush.at));
      flush.members.add(member);
      flush.link(member.id());
      if (listed.size() < MAX_LISTED_MEMBERS) {
        ObjectNode shown = listed.addObject().put("id", member.id()).put("at", member.at());
        String text = entry.has("value") ? texts.textOf(Json.of(entry.get("value"))) : null;
        if (text != null) {
          shown.put("text", TraceEvent.cut(text, MAX_MEMBER_TEXT));
        }
        if (entry.path("carried").asBoolean()) {
          shown.put("carried", true);
        }
      }
    }
  }
}
