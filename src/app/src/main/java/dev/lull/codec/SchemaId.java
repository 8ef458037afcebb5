package dev.lull.codec;

import java.nio.ByteBuffer;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** How Confluent's wire format names a schema: by a number, or by a GUID if that is not null. */
record SchemaId(int number, @Nullable UUID guid) {
  /** A zero byte and a four-byte number. */
  static final int NUMBER_SIZE = 5;

  /** A one and a 16-byte GUID. */
  private static final int GUID_SIZE = 17;

  /** Returns the id at the start of these bytes, if there is one. */
  static @Nullable SchemaId at(byte[] bytes) {
    ByteBuffer buffer = ByteBuffer.wrap(bytes);
    if (bytes.length >= NUMBER_SIZE && bytes[0] == 0) {
      return new SchemaId(buffer.getInt(1), null);
    }
    return bytes.length >= GUID_SIZE && bytes[0] == 1
        ? new SchemaId(0, new UUID(buffer.getLong(1), buffer.getLong(9)))
        : null;
  }

  int size() {
    return guid == null ? NUMBER_SIZE : GUID_SIZE;
  }

  boolean isNegative() {
    return number < 0;
  }

  /** The schema's path in the registry's REST API. */
  String path() {
    return (guid == null ? "/schemas/ids/" : "/schemas/guids/") + this;
  }

  @Override
  public String toString() {
    return guid == null ? Integer.toString(number) : guid.toString();
  }
}
