package dev.lull.app.trace;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.json.Json;
import dev.lull.api.step.Limits;
import dev.lull.api.step.StepConfig;
import dev.lull.codec.AvroFormats;
import dev.lull.engine.Pipeline;
import dev.lull.engine.ValueFormats;
import dev.lull.engine.ValueReader;
import dev.lull.infra.files.TextFiles;
import java.util.List;
import java.util.stream.Stream;
import org.apache.avro.Schema;
import org.jspecify.annotations.Nullable;

/** Reads a pipeline's output as the JSON that it would be without {@code outputFormat: avro}. */
final class OutputDecoder {
  private final SchemaWait schemas;
  private final StepConfig.OutputShape shape;
  private final @Nullable ValueReader avro;

  OutputDecoder(Pipeline pipeline, SchemaWait schemas) {
    this.schemas = schemas;
    this.shape = pipeline.outputShape();
    this.avro = pipeline.formats().out() == ValueFormats.Out.AVRO ? avroReader(pipeline) : null;
  }

  /** A record that cannot be decoded is taken as it is, since the format may have been changed. */
  Json valueOf(TopicRecord record) {
    ValueReader reader = avro;
    byte[] bytes = record.raw().value();
    if (reader == null || bytes == null || !schemas.await(() -> reader.isReadyFor(record.raw()))) {
      return record.json();
    }
    try {
      Json value = reader.read(bytes, record.raw().headers());
      if (shape == StepConfig.OutputShape.VALUE) {
        return parse(value.tree().path("value"));
      }
      for (JsonNode member : value.tree().path("messages")) {
        if (member instanceof ObjectNode entry) {
          entry.set("value", parse(entry.path("value")).tree());
        }
      }
      return Json.of(value.tree());
    } catch (InvalidRecordException notAvro) {
      return record.json();
    }
  }

  /** The output schemas hold a user's value as JSON text. */
  private static Json parse(JsonNode text) throws InvalidRecordException {
    return Json.parse(text.asText().getBytes(UTF_8), Limits.MAX_RESULT_DEPTH);
  }

  private static ValueReader avroReader(Pipeline pipeline) {
    List<Schema> written =
        Stream.of("Value", "Batch", "Assembly")
            .map(
                name ->
                    TextFiles.resource(OutputDecoder.class, "/schemas/records/" + name + ".avsc"))
            .map(text -> new Schema.Parser().parse(text))
            .toList();
    Limits limits = pipeline.limits();
    // JSON text inside JSON is escaped again, which at most doubles its size.
    Limits roomy =
        new Limits(
            2 * limits.record(),
            Limits.MAX_RESULT_DEPTH,
            limits.key(),
            limits.headers(),
            limits.parts(),
            limits.waiting());
    return new AvroFormats(
            ValueFormats.In.AVRO,
            ValueFormats.Out.JSON,
            AvroFormats.of(pipeline).registry(),
            written)
        .reader(roomy);
  }
}
