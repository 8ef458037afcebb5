package dev.lull.codec;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.node.BooleanNode;
import com.fasterxml.jackson.databind.node.DecimalNode;
import com.fasterxml.jackson.databind.node.NullNode;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.fault.InvalidRecordException.Code;
import dev.lull.api.json.Json;
import dev.lull.api.json.JsonWriter;
import dev.lull.api.json.Utf8;
import dev.lull.api.step.Limits;
import java.io.EOFException;
import java.io.IOException;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.Base64;
import java.util.List;
import org.apache.avro.AvroRuntimeException;
import org.apache.avro.LogicalTypes;
import org.apache.avro.Schema;
import org.apache.avro.io.BinaryDecoder;
import org.apache.avro.io.DecoderFactory;

/**
 * Converts one Avro datum to plain JSON. Avro's generic reader trusts the lengths in its input, so
 * ten bytes can make it allocate gigabytes. This reader stops at the pipeline's limits.
 */
final class AvroToJson {
  private static final int MAX_DECIMAL_BYTES = 400;

  private final BinaryDecoder in;
  private final int inputSize;
  private final Limits limits;
  private final JsonWriter out = new JsonWriter();

  private AvroToJson(byte[] bytes, int offset, Limits limits) {
    this.in = DecoderFactory.get().binaryDecoder(bytes, offset, bytes.length - offset, null);
    this.inputSize = bytes.length;
    this.limits = limits;
  }

  static Json read(Schema schema, byte[] bytes, int offset, Limits limits)
      throws InvalidRecordException {
    AvroToJson reader = new AvroToJson(bytes, offset, limits);
    try {
      reader.value(schema, 1);
      if (!reader.in.isEnd()) {
        throw new IOException("bytes are left over after it");
      }
      return reader.out.finish();
    } catch (IOException | AvroRuntimeException | UnsupportedOperationException e) {
      String cause = e instanceof EOFException ? "it ends too soon" : e.getMessage();
      throw new InvalidRecordException(
          Code.INVALID_AVRO, "not an Avro " + schema.getFullName() + ": " + cause);
    }
  }

  private void value(Schema schema, int depth) throws IOException, InvalidRecordException {
    limits.checkSize("the value as JSON, so far,", out.size());
    switch (schema.getType()) {
      case RECORD -> record(schema, depth);
      case ARRAY -> array(schema, depth);
      case MAP -> map(schema, depth);
      case UNION -> value(choose(schema.getTypes(), in.readIndex(), "union branch"), depth);
      case ENUM -> out.text(choose(schema.getEnumSymbols(), in.readEnum(), "enum symbol"));
      case STRING -> out.text(string());
      case BYTES -> binary(schema, bytes(in.readLong()));
      case FIXED -> binary(schema, bytes(schema.getFixedSize()));
      case INT -> out.number(in.readInt());
      case LONG -> out.number(in.readLong());
      case FLOAT -> floating(Float.toString(in.readFloat()));
      case DOUBLE -> floating(Double.toString(in.readDouble()));
      case BOOLEAN -> out.tree(BooleanNode.valueOf(in.readBoolean()));
      case NULL -> out.tree(NullNode.instance);
    }
  }

  private void record(Schema schema, int depth) throws IOException, InvalidRecordException {
    checkDepth(depth);
    out.startObject();
    for (Schema.Field field : schema.getFields()) {
      out.name(field.name());
      value(field.schema(), depth + 1);
    }
    out.endObject();
  }

  private void array(Schema schema, int depth) throws IOException, InvalidRecordException {
    checkDepth(depth);
    out.startArray();
    for (long left = in.readArrayStart(); left > 0; left = left > 1 ? left - 1 : in.arrayNext()) {
      value(schema.getElementType(), depth + 1);
    }
    out.endArray();
  }

  private void map(Schema schema, int depth) throws IOException, InvalidRecordException {
    checkDepth(depth);
    out.startObject();
    for (long left = in.readMapStart(); left > 0; left = left > 1 ? left - 1 : in.mapNext()) {
      out.name(string());
      value(schema.getValueType(), depth + 1);
    }
    out.endObject();
  }

  private void binary(Schema schema, byte[] bytes) {
    if (schema.getLogicalType() instanceof LogicalTypes.Decimal decimal
        && bytes.length > 0
        && bytes.length <= MAX_DECIMAL_BYTES) {
      out.tree(DecimalNode.valueOf(new BigDecimal(new BigInteger(bytes), decimal.getScale())));
    } else {
      out.text(Base64.getEncoder().encodeToString(bytes));
    }
  }

  /** JSON has no NaN and no infinities, so those become text. */
  private void floating(String literal) {
    if (Character.isDigit(literal.charAt(literal.length() - 1))) {
      out.value(Json.trusted(literal.getBytes(UTF_8)));
    } else {
      out.text(literal);
    }
  }

  private String string() throws IOException, InvalidRecordException {
    return Utf8.decode(bytes(in.readLong()), "text of an Avro string");
  }

  private byte[] bytes(long length) throws IOException {
    if (length < 0 || length > inputSize) {
      throw new IOException("it gives a length of " + length + " bytes");
    }
    byte[] bytes = new byte[(int) length];
    in.readFixed(bytes);
    return bytes;
  }

  private void checkDepth(int depth) throws InvalidRecordException {
    if (depth > limits.nesting()) {
      throw new InvalidRecordException(
          Code.TOO_DEEP,
          "the Avro value is nested deeper than " + limits.nesting() + " levels (limits.nesting)");
    }
  }

  private static <T> T choose(List<T> choices, int index, String spec) throws IOException {
    if (index < 0 || index >= choices.size()) {
      throw new IOException("its schema has no " + spec + " " + index);
    }
    return choices.get(index);
  }
}
