package dev.lull.api.json;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** A dotted path with indexes, such as {@code entry[0].text.body}. */
public final class FieldPath {
  private static final Pattern SEGMENT = Pattern.compile("(\\.?)([^.\\[\\]{}]+)|\\[(\\d{1,9})]");
  private static final int MAX_SEGMENTS = 100;

  /** An array is padded with nulls to reach an index, but no further than this. */
  private static final int MAX_PADDED_INDEX = 1000;

  /** A field name, or an array index if {@code name} is null. */
  private record Segment(@Nullable String name, byte[] nameBytes, int index) {
    @Nullable JsonNode in(JsonNode node) {
      return name == null ? node.get(index) : node.get(name);
    }

    boolean set(JsonNode parent, JsonNode child) {
      if (name != null && parent instanceof ObjectNode object) {
        object.set(name, child);
        return true;
      }
      if (name == null && index <= MAX_PADDED_INDEX && parent instanceof ArrayNode array) {
        while (array.size() <= index) {
          array.addNull();
        }
        array.set(index, child);
        return true;
      }
      return false;
    }
  }

  private final String text;
  private final List<Segment> segments;

  private FieldPath(String text, List<Segment> segments) {
    this.text = text;
    this.segments = segments;
  }

  /** Parses a path. Returns nothing if the text is invalid. */
  public static Optional<FieldPath> parse(String text) {
    List<Segment> segments = new ArrayList<>();
    Matcher matcher = SEGMENT.matcher(text);
    for (int at = 0; at < text.length(); at = matcher.end()) {
      if (segments.size() == MAX_SEGMENTS || !matcher.region(at, text.length()).lookingAt()) {
        return Optional.empty();
      }
      String name = matcher.group(2);
      if (name == null) {
        segments.add(new Segment(null, new byte[0], Integer.parseInt(matcher.group(3))));
      } else if (matcher.group(1).isEmpty() == (at == 0) && name.equals(name.strip())) {
        segments.add(new Segment(name, name.getBytes(UTF_8), 0));
      } else {
        return Optional.empty();
      }
    }
    return segments.isEmpty() ? Optional.empty() : Optional.of(new FieldPath(text, segments));
  }

  /** Returns the node at this path, or null if it is absent or a JSON null. */
  public @Nullable JsonNode find(JsonNode root) {
    JsonNode node = walk(root, segments.size());
    return node == null || node.isNull() ? null : node;
  }

  /**
   * Like {@link #find(JsonNode)}, but scans the bytes without building a tree, and returns the
   * value's original bytes.
   */
  public @Nullable Json find(Json root) {
    JsonScanner scanner = new JsonScanner(root.bytes());
    int start = scanner.skipSpace(0);
    int end = start;
    for (int i = 0; i < segments.size(); i++) {
      Segment segment = segments.get(i);
      if (segment.name == null) {
        start = scanner.element(start, segment.index);
        if (start < 0) {
          return null;
        }
        end = scanner.endOf(start);
      } else {
        FieldIndex fields = i == 0 ? root.fields() : scanner.fields(start);
        int field = fields.find(segment.nameBytes);
        if (field == FieldIndex.NOT_FOUND) {
          return null;
        }
        start = fields.valueStart(field);
        end = fields.valueEnd(field);
      }
    }
    return root.bytes()[start] == 'n'
        ? null
        : Json.trusted(Arrays.copyOfRange(root.bytes(), start, end));
  }

  /** Returns the value at this path as a tree, without building a tree of the whole root. */
  public @Nullable JsonNode findTree(Json root) {
    Json found = find(root);
    return found == null ? null : found.tree();
  }

  public void removeFrom(JsonNode root) {
    JsonNode parent = walk(root, segments.size() - 1);
    Segment last = segments.get(segments.size() - 1);
    if (parent instanceof ObjectNode object && last.name != null) {
      object.remove(last.name);
    } else if (parent instanceof ArrayNode array && last.name == null) {
      array.remove(last.index);
    }
  }

  /**
   * Puts a value at this path, and creates the objects and arrays that lead to it. Returns false if
   * the place is taken, or something of another type is in the way.
   */
  public boolean putIfAbsent(ObjectNode root, JsonNode value) {
    JsonNode parent = root;
    for (int i = 0; i < segments.size(); i++) {
      Segment segment = segments.get(i);
      boolean isLast = i == segments.size() - 1;
      JsonNode child = segment.in(parent);
      if (child == null || child.isNull()) {
        child =
            isLast
                ? value
                : segments.get(i + 1).name == null ? root.arrayNode() : root.objectNode();
        if (!segment.set(parent, child)) {
          return false;
        }
      } else if (isLast) {
        return false;
      }
      parent = child;
    }
    return true;
  }

  public boolean hasIndex() {
    return segments.stream().anyMatch(segment -> segment.name == null);
  }

  /**
   * Returns the object at this path, which must have no indexes. Missing objects along the path are
   * created, and replace any other value there.
   */
  public ObjectNode objectIn(ObjectNode root) {
    ObjectNode node = root;
    for (Segment segment : segments) {
      node = segment.in(node) instanceof ObjectNode child ? child : node.putObject(segment.name);
    }
    return node;
  }

  private @Nullable JsonNode walk(JsonNode root, int steps) {
    JsonNode node = root;
    for (int i = 0; i < steps && node != null; i++) {
      node = segments.get(i).in(node);
    }
    return node;
  }

  @Override
  public String toString() {
    return text;
  }
}
