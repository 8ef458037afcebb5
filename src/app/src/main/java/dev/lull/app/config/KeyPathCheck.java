package dev.lull.app.config;

import dev.lull.api.json.FieldPath;
import dev.lull.api.json.FieldSelector;
import dev.lull.codec.AvroFormats;
import dev.lull.engine.ValueFormats;
import java.util.List;
import java.util.Optional;
import org.apache.avro.Schema;
import org.apache.commons.lang3.StringUtils;

/** Finds a {@code key} that the file itself shows to select nothing in any record. */
final class KeyPathCheck {
  private KeyPathCheck() {}

  /** Returns why the selector can find nothing, if that is known. */
  static Optional<String> whyNothingIsFound(FieldSelector selector, AvroFormats formats) {
    if (selector instanceof FieldSelector.FirstOf firstOf) {
      List<String> reasons =
          firstOf.choices().stream()
              .flatMap(choice -> whyNothingIsFound(choice, formats).stream())
              .toList();
      return reasons.stream().findFirst().filter(any -> reasons.size() == firstOf.choices().size());
    }
    List<FieldPath> paths =
        selector instanceof FieldSelector.Template template
            ? template.paths()
            : List.of(((FieldSelector.At) selector).path());
    return paths.stream().flatMap(path -> whyAbsent(path.toString(), formats).stream()).findFirst();
  }

  private static Optional<String> whyAbsent(String path, AvroFormats formats) {
    List<String> fields = List.of(StringUtils.substringBefore(path, "[").split("\\.", -1));
    if (formats.in() == ValueFormats.In.TEXT && !path.equals("message")) {
      return Optional.of("under 'format: text' a value has only the field 'message'");
    }
    if (List.of("$", "$json").contains(fields.get(0))) {
      return Optional.of(
          "a path starts with a field's name, so this looks for a field named '"
              + fields.get(0)
              + "'");
    }
    // A registry may have schemas that the file does not know.
    if (formats.in() == ValueFormats.In.AVRO
        && formats.registry() == null
        && !formats.schemas().isEmpty()
        && formats.schemas().stream().noneMatch(schema -> mayHave(schema, fields))) {
      return Optional.of("none of the 'schemas' has the field " + String.join(".", fields));
    }
    return Optional.empty();
  }

  private static boolean mayHave(Schema schema, List<String> fields) {
    if (fields.isEmpty() || fields.get(0).isEmpty()) {
      return true;
    }
    List<String> rest = fields.subList(1, fields.size());
    return switch (schema.getType()) {
      case RECORD ->
          schema.getField(fields.get(0)) != null
              && mayHave(schema.getField(fields.get(0)).schema(), rest);
      case UNION -> schema.getTypes().stream().anyMatch(branch -> mayHave(branch, fields));
      case MAP -> mayHave(schema.getValueType(), rest);
      default -> false;
    };
  }
}
