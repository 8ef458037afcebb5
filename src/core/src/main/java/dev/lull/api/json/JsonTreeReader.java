package dev.lull.api.json;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.BooleanNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.NullNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.fault.InvalidRecordException.Code;
import dev.lull.api.fault.SafeText;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.regex.Pattern;

/**
 * Builds a tree from Jackson's tokens. An {@code ObjectMapper} would lose the original text of
 * numbers.
 */
final class JsonTreeReader {
  /** Reading a number takes time that grows with the square of its length. */
  static final int MAX_NUMBER_LENGTH = 1000;

  /**
   * The {@code maxDepth} for JSON that Lull wrote itself. It turns off the limits on numbers too.
   */
  static final int NO_LIMITS = Integer.MAX_VALUE;

  private static final Pattern HUGE_EXPONENT = Pattern.compile("[eE][-+]?\\d{10}");

  private static final JsonFactory FACTORY =
      JsonFactory.builder()
          // Jackson copies its table of names for each record with a new field name, which is
          // common in maps keyed by id.
          .disable(JsonFactory.Feature.CANONICALIZE_FIELD_NAMES)
          .streamReadConstraints(
              StreamReadConstraints.builder()
                  .maxNestingDepth(Integer.MAX_VALUE)
                  .maxNameLength(Integer.MAX_VALUE)
                  .maxStringLength(Integer.MAX_VALUE)
                  .maxNumberLength(Integer.MAX_VALUE)
                  .build())
          .build();

  private final JsonParser parser;
  private final int maxDepth;

  private JsonTreeReader(JsonParser parser, int maxDepth) {
    this.parser = parser;
    this.maxDepth = maxDepth;
  }

  private interface ParserFunction<T> {
    T from(JsonParser parser) throws IOException, InvalidRecordException;
  }

  /** Parses bytes that are known to be UTF-8. */
  static JsonNode read(byte[] bytes, int maxDepth) throws InvalidRecordException {
    return parseSingleValue(
        new String(bytes, UTF_8), parser -> new JsonTreeReader(parser, maxDepth).value(1));
  }

  static Map<String, Json> fields(String object) throws InvalidRecordException {
    return parseSingleValue(
        object,
        parser -> {
          if (!parser.isExpectedStartObjectToken()) {
            throw new InvalidRecordException(
                Code.INVALID_JSON, "expected a JSON object, found " + SafeText.quote(object));
          }
          Map<String, Json> fields = new LinkedHashMap<>();
          while (parser.nextToken() != JsonToken.END_OBJECT) {
            String name = parser.currentName();
            boolean isNumber = parser.nextToken().isNumeric();
            int start = (int) parser.currentTokenLocation().getCharOffset();
            parser.skipChildren().finishToken();
            String literal =
                isNumber
                    ? parser.getText()
                    : object.substring(start, (int) parser.currentLocation().getCharOffset());
            fields.put(name, Json.trusted(literal.getBytes(UTF_8)));
          }
          return fields;
        });
  }

  private static <T> T parseSingleValue(String text, ParserFunction<T> reading)
      throws InvalidRecordException {
    try (JsonParser parser = FACTORY.createParser(text.toCharArray())) {
      if (parser.nextToken() == null) {
        throw new InvalidRecordException(Code.INVALID_JSON, "not JSON: it is empty");
      }
      T read = reading.from(parser);
      if (parser.nextToken() != null) {
        throw new InvalidRecordException(
            Code.INVALID_JSON, "not JSON: more follows the first value");
      }
      return read;
    } catch (JsonProcessingException e) {
      // Cut off the rest of the message, which is advice about Jackson's own settings.
      String cause =
          e.getOriginalMessage().split(" \\((start marker|for |not recognized)|: enable ", 2)[0];
      throw new InvalidRecordException(Code.INVALID_JSON, "not JSON: " + cause);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private JsonNode value(int depth) throws IOException, InvalidRecordException {
    JsonToken token = parser.currentToken();
    if (token.isStructStart() && depth > maxDepth) {
      throw new InvalidRecordException(
          Code.TOO_DEEP,
          "the value is nested deeper than " + maxDepth + " levels (limits.nesting)");
    }
    return switch (token) {
      case START_OBJECT -> object(depth);
      case START_ARRAY -> array(depth);
      case VALUE_STRING -> TextNode.valueOf(parser.getText());
      case VALUE_NUMBER_INT, VALUE_NUMBER_FLOAT -> number(parser.getText());
      case VALUE_TRUE, VALUE_FALSE -> BooleanNode.valueOf(token == JsonToken.VALUE_TRUE);
      default -> NullNode.instance;
    };
  }

  private JsonNode object(int depth) throws IOException, InvalidRecordException {
    ObjectNode object = Json.object();
    while (parser.nextToken() != JsonToken.END_OBJECT) {
      String name = parser.currentName();
      parser.nextToken();
      object.set(name, value(depth + 1));
    }
    return object;
  }

  private JsonNode array(int depth) throws IOException, InvalidRecordException {
    ArrayNode array = JsonNodeFactory.instance.arrayNode();
    while (parser.nextToken() != JsonToken.END_ARRAY) {
      array.add(value(depth + 1));
    }
    return array;
  }

  private JsonNode number(String literal) throws InvalidRecordException {
    if (maxDepth != NO_LIMITS
        && (literal.length() > MAX_NUMBER_LENGTH || hasHugeExponent(literal))) {
      throw new InvalidRecordException(
          Code.TOO_LARGE,
          "expected a number of at most "
              + MAX_NUMBER_LENGTH
              + " characters and 9 digits of exponent, found "
              + SafeText.quote(literal));
    }
    return new ExactNumber(literal);
  }

  /** Whether the exponent could overflow a {@code BigDecimal}, at once or after some arithmetic. */
  private static boolean hasHugeExponent(String literal) {
    return literal.length() > 11 && HUGE_EXPONENT.matcher(literal).find();
  }
}
