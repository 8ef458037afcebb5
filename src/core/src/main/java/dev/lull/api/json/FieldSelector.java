package dev.lull.api.json;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Extracts a key or an id from a value. Its {@code toString} is the selector as configured. */
public sealed interface FieldSelector {
  /** Returns the selected text, or null if the value has none. */
  @Nullable String select(Json value);

  /**
   * Parses a path, or a template such as <code>{user}_{group}</code>. Returns nothing if the text
   * is neither.
   */
  static Optional<FieldSelector> parse(String text) {
    if (!text.contains("{")) {
      return FieldPath.parse(text).map(At::new);
    }
    List<String> literals = new ArrayList<>();
    List<FieldPath> paths = new ArrayList<>();
    int at = 0;
    for (int open = text.indexOf('{'); open >= 0; open = text.indexOf('{', at)) {
      int close = text.indexOf('}', open);
      Optional<FieldPath> path = FieldPath.parse(close < 0 ? "" : text.substring(open + 1, close));
      if (path.isEmpty()) {
        return Optional.empty();
      }
      literals.add(text.substring(at, open));
      paths.add(path.get());
      at = close + 1;
    }
    literals.add(text.substring(at));
    boolean strayBrace = literals.stream().anyMatch(literal -> literal.contains("}"));
    return strayBrace ? Optional.empty() : Optional.of(new Template(text, literals, paths));
  }

  private static @Nullable String idAt(FieldPath path, Json value) {
    Json found = path.find(value);
    return found == null ? null : JsonScalars.id(found.text());
  }

  /** The scalar at a path. */
  record At(FieldPath path) implements FieldSelector {
    @Override
    public @Nullable String select(Json value) {
      return idAt(path, value);
    }

    @Override
    public String toString() {
      return path.toString();
    }
  }

  /**
   * A template, which selects nothing unless all of its paths are present. There is a literal,
   * possibly empty, before and after each path.
   */
  record Template(String text, List<String> literals, List<FieldPath> paths)
      implements FieldSelector {
    @Override
    public @Nullable String select(Json value) {
      StringBuilder filled = new StringBuilder(literals.get(0));
      for (int i = 0; i < paths.size(); i++) {
        String part = idAt(paths.get(i), value);
        if (part == null) {
          return null;
        }
        filled.append(part).append(literals.get(i + 1));
      }
      return filled.toString();
    }

    @Override
    public String toString() {
      return text;
    }
  }

  /** Uses the first of several selectors that finds something. */
  record FirstOf(List<FieldSelector> choices) implements FieldSelector {
    @Override
    public @Nullable String select(Json value) {
      for (FieldSelector choice : choices) {
        String found = choice.select(value);
        if (found != null) {
          return found;
        }
      }
      return null;
    }

    @Override
    public String toString() {
      return choices.stream().map(FieldSelector::toString).collect(Collectors.joining(" or "));
    }
  }
}
