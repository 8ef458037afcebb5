package dev.lull.engine;

import dev.lull.api.json.Json;
import dev.lull.api.json.JsonWriter;
import java.util.Map;

/** The value of an aside record. {@code fields} are further ones, such as {@code retryAfter}. */
public record AsideEnvelope(String reason, String pipeline, String step, Map<String, Long> fields) {
  public Json wrap(String key, Json value, long now) {
    JsonWriter out = new JsonWriter().startObject();
    out.name("reason").text(reason).name("pipeline").text(pipeline).name("step").text(step);
    out.name("key").text(key).name("at").time(now);
    fields.forEach((name, number) -> out.name(name).number(number));
    return out.name("value").value(value).endObject().finish();
  }
}
