package dev.lull.connector.worker.handler;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.node.TextNode;
import dev.lull.api.json.Json;
import dev.lull.api.json.JsonWriter;
import dev.lull.api.setting.ConfigNode;
import dev.lull.api.setting.InvalidConfigException;
import dev.lull.api.setting.JsonSchemas;
import dev.lull.api.setting.SettingType;
import dev.lull.api.setting.SettingTypes;
import java.util.Set;
import java.util.regex.Pattern;

/**
 * Converts the {@code params} of the {@code chat} handler to JSON. The configuration's scalars are
 * all text, so a value's type comes from its spelling.
 */
final class ChatParams {
  static final SettingType<Json> TYPE =
      new SettingType<>(() -> JsonSchemas.of("object"), ChatParams::read);

  private static final Set<String> RESERVED = Set.of("model", "messages", "stream", "n");

  /** The API wants text in these, even where it looks like a number. */
  private static final Set<String> TEXT_PARAMS = Set.of("stop", "user", "metadata");

  private static final Pattern LITERAL =
      Pattern.compile("true|false|-?(0|[1-9]\\d*)(\\.\\d+)?([eE][-+]?\\d{1,3})?");

  private ChatParams() {}

  private static Json read(ConfigNode node) {
    if (!(node instanceof ConfigNode.Mapping mapping)) {
      throw InvalidConfigException.expected("a mapping", node);
    }
    JsonWriter out = new JsonWriter().startObject();
    for (ConfigNode.Entry entry : mapping.entries()) {
      if (RESERVED.contains(entry.name())) {
        throw new InvalidConfigException(
            entry.line(),
            "'"
                + entry.name()
                + "' cannot be one of the params; Lull asks for one answer, by the settings 'model', 'system' and 'stream'");
      }
      write(entry.value(), TEXT_PARAMS.contains(entry.name()), out.name(entry.name()));
    }
    return out.endObject().finish();
  }

  private static void write(ConfigNode node, boolean isText, JsonWriter out) {
    if (node instanceof ConfigNode.Mapping mapping) {
      out.startObject();
      mapping.entries().forEach(entry -> write(entry.value(), isText, out.name(entry.name())));
      out.endObject();
    } else if (node instanceof ConfigNode.Sequence sequence) {
      out.startArray();
      sequence.items().forEach(item -> write(item, isText, out));
      out.endArray();
    } else if (node instanceof ConfigNode.Empty) {
      out.value(Json.NULL);
    } else {
      String text = SettingTypes.TEXT.read(node);
      out.value(
          !isText && LITERAL.matcher(text).matches()
              ? Json.trusted(text.getBytes(UTF_8))
              : Json.of(TextNode.valueOf(text)));
    }
  }
}
