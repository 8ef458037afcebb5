package dev.lull.codec;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.json.Json;
import dev.lull.api.step.Message;
import dev.lull.api.step.StepConfig;
import dev.lull.engine.ValueWriter;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import org.apache.avro.Schema;
import org.apache.avro.SchemaNormalization;
import org.apache.avro.io.Encoder;
import org.apache.avro.io.EncoderFactory;

/** Writes a result as Avro, with its {@link OutputSchema}. */
final class AvroWriter implements ValueWriter {
  /** The schema property that marks a string field as holding a user's value as JSON text. */
  private static final String JSON_TEXT = "lull.json";

  private final StepConfig.OutputShape shape;
  private final OutputSchema schema;
  private final byte[] header;

  private AvroWriter(StepConfig.OutputShape shape, OutputSchema schema, byte[] header) {
    this.shape = shape;
    this.schema = schema;
    this.header = header;
  }

  static AvroWriter of(StepConfig.OutputShape shape, AvroFormats formats, String topic)
      throws InterruptedException {
    OutputSchema schema = OutputSchema.of(shape, formats.messageSchema());
    RegistryAddress registry = formats.registry();
    if (registry == null) {
      return singleObject(shape, schema);
    }
    int id = new SchemaRegistryClient(registry).register(topic + "-value", schema.published);
    return new AvroWriter(
        shape, schema, ByteBuffer.allocate(SchemaId.NUMBER_SIZE).putInt(1, id).array());
  }

  static AvroWriter singleObject(StepConfig.OutputShape shape, OutputSchema schema) {
    ByteBuffer header =
        ByteBuffer.allocate(AvroReader.SINGLE_OBJECT_HEADER)
            .putShort(AvroReader.SINGLE_OBJECT_MARK);
    header.putLong(Long.reverseBytes(SchemaNormalization.parsingFingerprint64(schema.published)));
    return new AvroWriter(shape, schema, header.array());
  }

  @Override
  public byte[] write(Message message) throws InvalidRecordException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    bytes.writeBytes(header);
    JsonNode tree = message.value().tree();
    try {
      write(
          schema.envelope,
          shape == StepConfig.OutputShape.VALUE
              ? Json.object().put("key", message.key()).set("value", tree)
              : tree,
          EncoderFactory.get().directBinaryEncoder(bytes, null));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return bytes.toByteArray();
  }

  private void write(Schema type, JsonNode node, Encoder out)
      throws IOException, InvalidRecordException {
    if (schema.valueType != null && schema.isValueSlot(type)) {
      expect(!node.isMissingNode());
      out.writeFixed(JsonToAvro.write(schema.valueType, node));
      return;
    }
    boolean absent = node.isMissingNode() || node.isNull();
    switch (type.getType()) {
      case RECORD -> {
        for (Schema.Field field : type.getFields()) {
          write(field.schema(), node.path(field.name()), out);
        }
      }
      case UNION -> {
        out.writeIndex(absent ? 0 : 1);
        if (!absent) {
          write(type.getTypes().get(1), node, out);
        }
      }
      case ARRAY -> {
        expect(node.isArray());
        out.writeArrayStart();
        out.setItemCount(node.size());
        for (JsonNode element : node) {
          out.startItem();
          write(type.getElementType(), element, out);
        }
        out.writeArrayEnd();
      }
      case STRING -> {
        boolean asJson = type.getObjectProp(JSON_TEXT) != null;
        expect(asJson ? !node.isMissingNode() : node.isTextual());
        out.writeBytes(asJson ? Json.of(node).bytes() : node.textValue().getBytes(UTF_8));
      }
      case INT, LONG -> {
        expect(node.isNumber());
        out.writeLong(node.longValue());
      }
      case BOOLEAN -> {
        expect(node.isBoolean());
        out.writeBoolean(node.booleanValue());
      }
      default -> throw new IllegalStateException("no output schema has a " + type.getType());
    }
  }

  /**
   * Rejects a result that does not fit the schema. That can happen to a record that was redriven,
   * or held while the steps changed.
   */
  private void expect(boolean fits) throws InvalidRecordException {
    if (!fits) {
      throw new InvalidRecordException(
          InvalidRecordException.Code.INVALID_FIELD,
          "the result does not fit the output schema " + schema.published.getFullName());
    }
  }
}
