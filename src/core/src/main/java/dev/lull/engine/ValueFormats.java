package dev.lull.engine;

import dev.lull.api.json.Json;
import dev.lull.api.json.Utf8;
import dev.lull.api.step.Limits;
import dev.lull.api.step.MemberSchema;
import dev.lull.api.step.StepConfig;
import org.jspecify.annotations.Nullable;

/** How a pipeline's values are encoded. The defaults know JSON and text, which need no schema. */
public interface ValueFormats {
  ValueFormats JSON = () -> In.JSON;

  /** The {@code format} setting. */
  enum In {
    JSON,
    TEXT,
    AVRO
  }

  /** The {@code outputFormat} setting. */
  enum Out {
    JSON,
    AVRO
  }

  In in();

  default Out out() {
    return Out.JSON;
  }

  /** The type of users' values in Avro output; null for JSON text. */
  default @Nullable MemberSchema messageSchema() {
    return null;
  }

  default ValueReader reader(Limits limits) {
    return in() == In.TEXT
        ? (bytes, headers) ->
            Json.of(Json.object().put("message", Utf8.decode(Utf8.withoutBom(bytes), "value")))
        : ValueReader.json(limits);
  }

  /** With a schema registry, this blocks until the output schema is registered. */
  default ValueWriter writer(StepConfig.OutputShape shape, String topic)
      throws InterruptedException {
    return ValueWriter.JSON;
  }
}
