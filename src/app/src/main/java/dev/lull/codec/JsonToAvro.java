package dev.lull.codec;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.NullNode;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.fault.InvalidRecordException.Code;
import dev.lull.api.fault.SafeText;
import dev.lull.api.json.JsonScalars;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.math.BigDecimal;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Base64;
import java.util.Comparator;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.regex.Pattern;
import org.apache.avro.LogicalTypes;
import org.apache.avro.Schema;
import org.apache.avro.generic.GenericData;
import org.apache.avro.generic.GenericDatumWriter;
import org.apache.avro.io.Encoder;
import org.apache.avro.io.EncoderFactory;

/**
 * Writes plain JSON as one Avro datum, the reverse of {@link AvroToJson}. Avro's own JSON decoder
 * needs each union's value wrapped in the name of its branch.
 */
final class JsonToAvro {
  /**
   * Records in a union are tried one after another, which takes exponential time if they contain
   * such unions in turn. This limits the values that are written in vain.
   */
  private static final int MAX_DISCARDED_VALUES = 1_000_000;

  private static final Set<String> NOT_FINITE = Set.of("NaN", "Infinity", "-Infinity");
  private static final Pattern UUID =
      Pattern.compile("\\p{XDigit}{8}(-\\p{XDigit}{4}){3}-\\p{XDigit}{12}");

  /** A buffer that can go back to try another branch of a union. */
  private static final class Buffer extends ByteArrayOutputStream {
    void truncate(int size) {
      count = size;
    }
  }

  /** Says why a value does not fit. The path is added as the exception passes up. */
  private static final class Mismatch extends Exception {
    private static final long serialVersionUID = 1;

    private final Code code;
    private final transient Deque<String> path = new ArrayDeque<>();

    Mismatch(Code code, String cause) {
      super(cause, null, false, false);
      this.code = code;
    }
  }

  private final Buffer bytes = new Buffer();
  private final Encoder out = EncoderFactory.get().directBinaryEncoder(bytes, null);
  private long values;
  private long discardedValues;

  private JsonToAvro() {}

  static byte[] write(Schema schema, JsonNode value) throws InvalidRecordException {
    JsonToAvro writer = new JsonToAvro();
    try {
      writer.value(schema, value);
      return writer.bytes.toByteArray();
    } catch (Mismatch mismatch) {
      String path = String.join("", mismatch.path).replaceFirst("^\\.", "");
      throw new InvalidRecordException(
          mismatch.code,
          "the value does not fit the messageSchema"
              + (path.isEmpty() ? "" : " at " + SafeText.quote(path))
              + ": "
              + mismatch.getMessage());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void value(Schema schema, JsonNode node) throws IOException, Mismatch {
    values++;
    switch (schema.getType()) {
      case RECORD -> record(schema, node);
      case ARRAY -> array(schema, node);
      case MAP -> map(schema, node);
      case UNION -> union(schema, node);
      case ENUM -> {
        expect(node.isTextual() && schema.hasEnumSymbol(node.textValue()), schema, node);
        out.writeEnum(schema.getEnumOrdinal(node.textValue()));
      }
      case STRING -> {
        expect(
            node.isTextual() && (!isUuid(schema) || UUID.matcher(node.textValue()).matches()),
            schema,
            node);
        out.writeBytes(node.textValue().getBytes(UTF_8));
      }
      case BYTES -> out.writeBytes(binary(schema, node));
      case FIXED -> {
        byte[] fixed = binary(schema, node);
        expect(fixed.length == schema.getFixedSize(), schema, node);
        out.writeFixed(fixed);
      }
      case INT -> out.writeLong(whole(schema, node, Integer.MIN_VALUE, Integer.MAX_VALUE));
      case LONG -> out.writeLong(whole(schema, node, Long.MIN_VALUE, Long.MAX_VALUE));
      case FLOAT -> {
        float number = Float.parseFloat(floating(schema, node));
        expect(Float.isFinite(number) || node.isTextual(), schema, node);
        out.writeFloat(number);
      }
      case DOUBLE -> {
        double number = Double.parseDouble(floating(schema, node));
        expect(Double.isFinite(number) || node.isTextual(), schema, node);
        out.writeDouble(number);
      }
      case BOOLEAN -> {
        expect(node.isBoolean(), schema, node);
        out.writeBoolean(node.booleanValue());
      }
      case NULL -> expect(node.isNull(), schema, node);
    }
  }

  private void record(Schema schema, JsonNode node) throws IOException, Mismatch {
    expect(node.isObject(), schema, node);
    for (Map.Entry<String, JsonNode> given : node.properties()) {
      if (schema.getField(given.getKey()) == null) {
        throw new Mismatch(
            Code.INVALID_FIELD,
            schema.getName() + " has no field " + SafeText.quote(given.getKey()));
      }
    }
    for (Schema.Field field : schema.getFields()) {
      JsonNode given = node.get(field.name());
      if (given == null && field.hasDefaultValue()) {
        new GenericDatumWriter<>(field.schema())
            .write(GenericData.get().getDefaultValue(field), out);
      } else if (given == null && !field.schema().isNullable()) {
        throw new Mismatch(
            Code.MISSING_FIELD, "expected the field '" + field.name() + "', found none");
      } else {
        try {
          value(field.schema(), given == null ? NullNode.instance : given);
        } catch (Mismatch mismatch) {
          throw under("." + field.name(), mismatch);
        }
      }
    }
  }

  private void array(Schema schema, JsonNode node) throws IOException, Mismatch {
    expect(node.isArray(), schema, node);
    out.writeArrayStart();
    out.setItemCount(node.size());
    for (int i = 0; i < node.size(); i++) {
      out.startItem();
      try {
        value(schema.getElementType(), node.get(i));
      } catch (Mismatch mismatch) {
        throw under("[" + i + "]", mismatch);
      }
    }
    out.writeArrayEnd();
  }

  private void map(Schema schema, JsonNode node) throws IOException, Mismatch {
    expect(node.isObject(), schema, node);
    out.writeMapStart();
    out.setItemCount(node.size());
    for (Map.Entry<String, JsonNode> entry : node.properties()) {
      out.startItem();
      out.writeString(entry.getKey());
      try {
        value(schema.getValueType(), entry.getValue());
      } catch (Mismatch mismatch) {
        throw under("." + entry.getKey(), mismatch);
      }
    }
    out.writeMapEnd();
  }

  private void union(Schema schema, JsonNode node) throws IOException, Mismatch {
    List<Schema> candidates = new ArrayList<>(schema.getTypes());
    candidates.removeIf(branch -> (branch.getType() == Schema.Type.NULL) != node.isNull());
    candidates.sort(Comparator.comparingInt(JsonToAvro::roundingRank));
    int start = bytes.size();
    for (Schema branch : candidates) {
      long valuesBefore = values;
      try {
        out.writeIndex(schema.getIndexNamed(branch.getFullName()));
        value(branch, node);
        return;
      } catch (Mismatch mismatch) {
        if (candidates.size() == 1 || discardedValues > MAX_DISCARDED_VALUES) {
          throw mismatch;
        }
        bytes.truncate(start);
        discardedValues += values - valuesBefore;
        values = valuesBefore;
        if (discardedValues > MAX_DISCARDED_VALUES) {
          throw new Mismatch(Code.TOO_MANY, "too many branches of its unions had to be tried");
        }
      }
    }
    throw mismatch(schema, node);
  }

  /** Types that keep a number exact are tried first. */
  private static int roundingRank(Schema branch) {
    return switch (branch.getType()) {
      case FLOAT -> 2;
      case DOUBLE -> 1;
      default -> 0;
    };
  }

  private static long whole(Schema schema, JsonNode node, long min, long max) throws Mismatch {
    expect(node.isNumber(), schema, node);
    return JsonScalars.wholeNumber(node, min, max).orElseThrow(() -> mismatch(schema, node));
  }

  private static String floating(Schema schema, JsonNode node) throws Mismatch {
    expect(node.isNumber() || NOT_FINITE.contains(node.asText()), schema, node);
    return node.asText();
  }

  private static byte[] binary(Schema schema, JsonNode node) throws Mismatch {
    if (schema.getLogicalType() instanceof LogicalTypes.Decimal decimal) {
      return decimal(schema, decimal, node);
    }
    expect(node.isTextual(), schema, node);
    try {
      return Base64.getDecoder().decode(node.textValue());
    } catch (IllegalArgumentException notBase64) {
      throw mismatch(schema, node);
    }
  }

  private static byte[] decimal(Schema schema, LogicalTypes.Decimal type, JsonNode node)
      throws Mismatch {
    expect(node.isNumber(), schema, node);
    BigDecimal number = JsonScalars.withoutTrailingZeros(node.decimalValue());
    // Checked before scaling, which would take minutes for a number such as 1e999999999.
    long wholeDigits = number.signum() == 0 ? 0 : (long) number.precision() - number.scale();
    expect(
        number.scale() <= type.getScale() && wholeDigits <= type.getPrecision() - type.getScale(),
        schema,
        node);
    byte[] unscaled = number.setScale(type.getScale()).unscaledValue().toByteArray();
    if (schema.getType() == Schema.Type.BYTES) {
      return unscaled;
    }
    byte[] padded = new byte[schema.getFixedSize()];
    Arrays.fill(padded, (byte) (number.signum() < 0 ? -1 : 0));
    System.arraycopy(unscaled, 0, padded, padded.length - unscaled.length, unscaled.length);
    return padded;
  }

  private static boolean isUuid(Schema schema) {
    return schema.getLogicalType() instanceof LogicalTypes.Uuid;
  }

  private static void expect(boolean fits, Schema schema, JsonNode node) throws Mismatch {
    if (!fits) {
      throw mismatch(schema, node);
    }
  }

  private static Mismatch mismatch(Schema schema, JsonNode node) {
    return new Mismatch(
        Code.INVALID_FIELD,
        "expected " + describe(schema) + ", found " + JsonScalars.describe(node));
  }

  private static Mismatch under(String segment, Mismatch mismatch) {
    mismatch.path.addFirst(segment);
    return mismatch;
  }

  private static String describe(Schema schema) {
    if (schema.getLogicalType() instanceof LogicalTypes.Decimal decimal) {
      return "decimal(" + decimal.getPrecision() + ", " + decimal.getScale() + ")";
    }
    return switch (schema.getType()) {
      case UNION ->
          String.join(" or ", schema.getTypes().stream().map(JsonToAvro::describe).toList());
      case ENUM -> "a symbol of " + schema.getName();
      case BYTES -> "bytes in base64";
      case FIXED -> schema.getFixedSize() + " bytes in base64";
      case STRING -> isUuid(schema) ? "uuid" : "string";
      default -> schema.getName();
    };
  }
}
