package dev.lull.codec;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.json.Json;
import dev.lull.api.step.StepConfig.OutputShape;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.EnumSet;
import java.util.List;
import java.util.stream.Stream;
import org.apache.avro.Schema;
import org.apache.commons.lang3.StringUtils;
import org.jspecify.annotations.Nullable;

/**
 * The Avro schema of a pipeline's output: an envelope from {@code schemas/records/}, in which a
 * {@link MessageSchema} may take the place of the string that holds a user's value.
 */
public final class OutputSchema {
  /** The schema that readers need. */
  final Schema published;

  /** The envelope as it is in its file. */
  final Schema envelope;

  /** What is written in place of {@link #valueSlot}; null for JSON text. */
  final @Nullable Schema valueType;

  /** The string in the envelope that stands for a user's value. */
  private final Schema valueSlot;

  private OutputSchema(OutputShape shape, @Nullable MessageSchema messages) {
    String text = envelopeText(shape);
    envelope = new Schema.Parser().parse(text);
    valueSlot =
        switch (shape) {
          case VALUE -> envelope.getField("value").schema();
          case BATCH ->
              envelope.getField("messages").schema().getElementType().getField("value").schema();
          case ASSEMBLY -> envelope.getField("payload").schema().getElementType();
        };
    if (messages == null) {
      valueType = null;
      published = envelope;
    } else {
      valueType = shape == OutputShape.ASSEMBLY ? orNull(messages.type()) : messages.type();
      published = typed(shape, (ObjectNode) tree(text), messages.type(), valueType);
    }
  }

  /** Throws Avro's own exceptions if the messages' schema has a wrong name or default. */
  public static OutputSchema of(OutputShape shape, @Nullable MessageSchema messages) {
    return new OutputSchema(shape, messages);
  }

  @SuppressWarnings(
      "ReferenceEquality") // a reply in the history has an equal schema, and stays text
  boolean isValueSlot(Schema part) {
    return part == valueSlot;
  }

  public String toPrettyString() {
    return tree(published.toString()).toPrettyString();
  }

  /**
   * The records that contain the message's type are named after it, as in {@code
   * example.MessageBatch}, so that classes generated for two pipelines do not clash.
   */
  private static Schema typed(OutputShape shape, ObjectNode root, Schema message, Schema value) {
    boolean isNamed =
        EnumSet.of(Schema.Type.RECORD, Schema.Type.ENUM, Schema.Type.FIXED)
            .contains(message.getType());
    String prefix =
        isNamed ? message.getFullName() : StringUtils.capitalize(message.getType().getName());
    if (isNamed && message.getNamespace() == null) {
      root.remove("namespace");
    }
    prefixNames(root, prefix);
    JsonNode type = tree(value.toString());
    ObjectNode field =
        switch (shape) {
          case VALUE -> field(root, "value");
          case BATCH -> field(field(root, "messages").at("/type/items"), "value");
          case ASSEMBLY -> field(root, "payload");
        };
    field.remove("doc");
    field.set(
        "type",
        shape == OutputShape.ASSEMBLY
            ? Json.object().put("type", "array").set("items", type)
            : type);
    return new Schema.Parser().parse(root.toString());
  }

  private static void prefixNames(JsonNode node, String prefix) {
    if (node instanceof ObjectNode record && record.has("fields")) {
      record.put("name", prefix + record.get("name").asText());
    }
    node.forEach(child -> prefixNames(child, prefix));
  }

  private static ObjectNode field(JsonNode record, String name) {
    return (ObjectNode)
        record
            .get("fields")
            .valueStream()
            .filter(field -> field.get("name").asText().equals(name))
            .findFirst()
            .orElseThrow();
  }

  /** An array has null for a missing part. */
  private static Schema orNull(Schema type) {
    List<Schema> branches = type.isUnion() ? type.getTypes() : List.of(type);
    return type.isNullable()
        ? type
        : Schema.createUnion(
            Stream.concat(Stream.of(Schema.create(Schema.Type.NULL)), branches.stream()).toList());
  }

  private static JsonNode tree(String json) {
    return Json.trusted(json.getBytes(UTF_8)).tree();
  }

  private static String envelopeText(OutputShape shape) {
    String name =
        switch (shape) {
          case VALUE -> "Value";
          case BATCH -> "Batch";
          case ASSEMBLY -> "Assembly";
        };
    try (InputStream file =
        OutputSchema.class.getResourceAsStream("/schemas/records/" + name + ".avsc")) {
      return new String(requireNonNull(file).readAllBytes(), UTF_8);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
