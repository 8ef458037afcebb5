package dev.lull.api.setting;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonLocation;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import dev.lull.api.fault.SafeText;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;

/** Reads a JSON file into nodes that know their lines, so that settings can be read from it. */
public final class JsonConfigParser {
  private JsonConfigParser() {}

  /** Throws {@link InvalidConfigException}. */
  public static ConfigNode parse(String text) {
    try (JsonParser parser =
        new JsonFactory()
            .enable(JsonParser.Feature.STRICT_DUPLICATE_DETECTION)
            .createParser(text)) {
      ConfigNode root = parser.nextToken() == null ? new ConfigNode.Empty(1) : read(parser);
      if (parser.nextToken() != null) {
        throw new InvalidConfigException(
            parser.currentTokenLocation().getLineNr(), "expected the end of the file, found more");
      }
      return root;
    } catch (JsonProcessingException e) {
      JsonLocation where = e.getLocation();
      throw new InvalidConfigException(
          where == null ? 1 : where.getLineNr(),
          "not valid JSON: "
              + SafeText.oneLine(e.getOriginalMessage().split(" \\(start marker", -1)[0], 200));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static ConfigNode read(JsonParser parser) throws IOException {
    int line = parser.currentTokenLocation().getLineNr();
    if (parser.isExpectedStartArrayToken()) {
      List<ConfigNode> items = new ArrayList<>();
      while (parser.nextToken() != JsonToken.END_ARRAY) {
        items.add(read(parser));
      }
      return new ConfigNode.Sequence(line, items);
    }
    if (parser.isExpectedStartObjectToken()) {
      List<ConfigNode.Entry> entries = new ArrayList<>();
      for (String name = parser.nextFieldName(); name != null; name = parser.nextFieldName()) {
        parser.nextToken();
        ConfigNode value = read(parser);
        entries.add(new ConfigNode.Entry(value.line(), name, value));
      }
      return new ConfigNode.Mapping(line, entries);
    }
    return parser.currentToken() == JsonToken.VALUE_NULL
        ? new ConfigNode.Empty(line)
        : new ConfigNode.Scalar(line, parser.getText(), parser.getText());
  }
}
