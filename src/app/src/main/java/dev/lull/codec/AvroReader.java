package dev.lull.codec;

import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.fault.InvalidRecordException.Code;
import dev.lull.api.json.Json;
import dev.lull.api.json.Utf8;
import dev.lull.api.step.Header;
import dev.lull.api.step.Limits;
import dev.lull.api.step.RawRecord;
import dev.lull.engine.ValueReader;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.apache.avro.Schema;
import org.apache.avro.SchemaNormalization;
import org.jspecify.annotations.Nullable;

/**
 * Reads Avro values and keys. It finds the writer's schema by Confluent's wire format, in a Kafka
 * header or a prefix, or by Avro's single-object encoding.
 */
final class AvroReader implements ValueReader {
  /** Two marker bytes and an eight-byte fingerprint. */
  static final int SINGLE_OBJECT_HEADER = 10;

  static final short SINGLE_OBJECT_MARK = (short) 0xC301;

  /** A registry's schema id, and where the datum starts. */
  private record Framing(SchemaId id, int offset) {
    /** A header takes precedence over a prefix, as it does for Confluent's deserializers. */
    static @Nullable Framing of(byte[] bytes, List<Header> headers, String name) {
      for (int i = headers.size() - 1; i >= 0; i--) {
        byte[] value = headers.get(i).name().equals(name) ? headers.get(i).value() : null;
        SchemaId id = value == null ? null : SchemaId.at(value);
        if (id != null) {
          return new Framing(id, 0);
        }
      }
      SchemaId id = SchemaId.at(bytes);
      return id == null ? null : new Framing(id, id.size());
    }
  }

  private final Map<Long, Schema> byFingerprint = new HashMap<>();
  private final @Nullable SchemaCache registry;
  private final Limits limits;

  AvroReader(AvroFormats formats, Limits limits) {
    formats
        .schemas()
        .forEach(
            schema -> byFingerprint.put(SchemaNormalization.parsingFingerprint64(schema), schema));
    RegistryAddress address = formats.registry();
    this.registry = address == null ? null : new SchemaCache(new SchemaRegistryClient(address));
    this.limits = limits;
  }

  @Override
  public boolean isReadyFor(RawRecord record) {
    byte[] key = record.key();
    byte[] value = record.value();
    return value == null
        || (isReady(Framing.of(value, record.headers(), Header.VALUE_SCHEMA_ID))
            && (key == null || isReady(keyFraming(key, record.headers()))));
  }

  @Override
  public Optional<String> blockedReason() {
    return registry == null ? Optional.empty() : registry.blockedReason();
  }

  @Override
  public Json read(byte[] bytes, List<Header> headers) throws InvalidRecordException {
    Framing framing = Framing.of(bytes, headers, Header.VALUE_SCHEMA_ID);
    if (framing == null && !isSingleObject(bytes)) {
      throw new InvalidRecordException(
          Code.INVALID_AVRO,
          "not Avro: expected a registry's header (00) or a single-object header (c3 01), found neither");
    }
    return decode("value", bytes, framing);
  }

  @Override
  public String readKey(byte[] bytes, List<Header> headers) throws InvalidRecordException {
    Framing framing = keyFraming(bytes, headers);
    if (framing == null && !isSingleObject(bytes)) {
      return Utf8.decode(bytes, "key");
    }
    try {
      Json key = decode("key", bytes, framing);
      return key.isNull() ? "" : Objects.requireNonNullElseGet(key.text(), key::toString);
    } catch (InvalidRecordException notAvro) {
      // A binary key, such as a big-endian number, can start like a prefix by chance.
      if (framing != null && framing.offset > 0 && isUtf8(bytes)) {
        return Utf8.decode(bytes, "key");
      }
      throw new InvalidRecordException(
          notAvro.code(), "the key cannot be read: " + notAvro.description());
    }
  }

  /** No registry gives out the id 0, with which every small big-endian number starts. */
  private static @Nullable Framing keyFraming(byte[] key, List<Header> headers) {
    Framing framing = Framing.of(key, headers, Header.KEY_SCHEMA_ID);
    return framing != null && framing.id.equals(new SchemaId(0, null)) ? null : framing;
  }

  private boolean isReady(@Nullable Framing framing) {
    return registry == null || framing == null || registry.isReady(framing.id);
  }

  /** {@code framing} is null for single-object encoding. */
  private Json decode(String what, byte[] bytes, @Nullable Framing framing)
      throws InvalidRecordException {
    if (framing != null) {
      if (registry == null) {
        throw new InvalidRecordException(
            Code.UNKNOWN_SCHEMA,
            "the "
                + what
                + " names the schema id "
                + framing.id
                + ", and the pipeline has no schemaRegistry");
      }
      return AvroToJson.read(registry.get(framing.id), bytes, framing.offset, limits);
    }
    Schema schema =
        byFingerprint.get(ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN).getLong(2));
    if (schema == null) {
      String fingerprint = HexFormat.of().formatHex(bytes, 2, SINGLE_OBJECT_HEADER);
      throw new InvalidRecordException(
          Code.UNKNOWN_SCHEMA, "no file in 'schemas' has the fingerprint " + fingerprint);
    }
    return AvroToJson.read(schema, bytes, SINGLE_OBJECT_HEADER, limits);
  }

  private static boolean isSingleObject(byte[] bytes) {
    return bytes.length >= SINGLE_OBJECT_HEADER
        && ByteBuffer.wrap(bytes).getShort() == SINGLE_OBJECT_MARK;
  }

  private static boolean isUtf8(byte[] bytes) {
    return Arrays.equals(
        bytes, new String(bytes, StandardCharsets.UTF_8).getBytes(StandardCharsets.UTF_8));
  }
}
