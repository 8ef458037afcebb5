package dev.lull.api.json;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.NullNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.lull.api.fault.InvalidRecordException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * One JSON value, held as its original bytes so that it passes through Lull unchanged. Its tree is
 * built lazily and is shared, so copy the tree before changing it. Not thread-safe.
 */
public final class Json {
  public static final Json NULL = new Json("null".getBytes(UTF_8), NullNode.instance);

  private final byte[] bytes;
  private @Nullable JsonNode tree;
  private @Nullable FieldIndex fields;

  private Json(byte[] bytes, @Nullable JsonNode tree) {
    this.bytes = bytes;
    this.tree = tree;
  }

  /** Validates untrusted bytes. A leading byte-order mark is dropped. */
  public static Json parse(byte[] bytes, int maxDepth) throws InvalidRecordException {
    Utf8.check(bytes, "value");
    byte[] bare = Utf8.withoutBom(bytes);
    Json json = trusted(bare);
    FieldIndex fields = new FieldIndex(bare);
    if (new JsonScanner(bare).isCertainlyValid(maxDepth, fields)) {
      json.fields = fields;
    } else {
      JsonTreeReader.read(bare, maxDepth);
    }
    return json;
  }

  /** Wraps bytes that Lull has already validated or written, without checking them. */
  public static Json trusted(byte[] bytes) {
    return new Json(bytes, null);
  }

  public static Json of(JsonNode tree) {
    return new Json(new JsonWriter().tree(tree).finish().bytes, tree);
  }

  /**
   * Splits an object into its fields. Each is checked for syntax only, and keeps its original text.
   */
  public static Map<String, Json> fieldsOf(String object) throws InvalidRecordException {
    return JsonTreeReader.fields(object);
  }

  public static ObjectNode object() {
    return JsonNodeFactory.instance.objectNode();
  }

  public byte[] bytes() {
    return bytes;
  }

  /**
   * Returns the bytes with line breaks replaced by spaces. That is safe, because valid JSON has
   * line breaks only between tokens.
   */
  public byte[] onOneLine() {
    byte[] line = bytes.clone();
    for (int i = 0; i < line.length; i++) {
      if (line[i] == '\n' || line[i] == '\r') {
        line[i] = ' ';
      }
    }
    return line;
  }

  public int size() {
    return bytes.length;
  }

  public boolean isNull() {
    return bytes[new JsonScanner(bytes).skipSpace(0)] == 'n';
  }

  /**
   * Returns a string's content, or a number or boolean as written; null for anything else. The
   * value must have no white space around it, like one that a {@link FieldPath} found.
   */
  public @Nullable String text() {
    if (!isText()) {
      return null;
    }
    return hasNoEscapes() ? new String(bytes, textStart(), textSize(), UTF_8) : tree().textValue();
  }

  /**
   * Whether the value has a {@link #text}. It must have no white space around it, like one that a
   * {@link FieldPath} found.
   */
  public boolean isText() {
    return bytes[0] != '{' && bytes[0] != '[' && bytes[0] != 'n';
  }

  /** The byte length of the {@link #text} as written, with its escapes and without its quotes. */
  public int textSize() {
    return bytes.length - 2 * textStart();
  }

  /** The index of the top-level fields, built once. It is empty if the value is not an object. */
  FieldIndex fields() {
    if (fields == null) {
      JsonScanner scanner = new JsonScanner(bytes);
      fields = scanner.fields(scanner.skipSpace(0));
    }
    return fields;
  }

  /** The elements of this array with their original bytes, or none if it is no array. */
  public List<Json> elements() {
    JsonScanner scanner = new JsonScanner(bytes);
    List<Json> elements = new ArrayList<>();
    for (int start = scanner.element(scanner.skipSpace(0), 0); start >= 0; ) {
      int end = scanner.endOf(start);
      elements.add(trusted(Arrays.copyOfRange(bytes, start, end)));
      start = scanner.memberAfter(end);
    }
    return elements;
  }

  int textStart() {
    return bytes[0] == '"' ? 1 : 0;
  }

  private boolean hasNoEscapes() {
    return bytes[0] != '"' || !new JsonScanner(bytes).hasEscape(0, bytes.length);
  }

  public JsonNode tree() {
    // A plain number or string, such as an id, a position or a cost, does not need a parser.
    byte last = bytes[bytes.length - 1];
    if (tree == null && Character.isDigit(bytes[0]) && Character.isDigit(last)) {
      tree = new ExactNumber(toString());
    } else if (tree == null && bytes[0] == '"' && last == '"' && hasNoEscapes()) {
      tree = TextNode.valueOf(text());
    } else if (tree == null) {
      try {
        tree = JsonTreeReader.read(bytes, JsonTreeReader.NO_LIMITS);
      } catch (InvalidRecordException e) {
        throw new IllegalStateException("expected JSON that Lull had checked", e);
      }
    }
    return tree;
  }

  @Override
  public String toString() {
    return new String(bytes, UTF_8);
  }
}
