package dev.lull.api.stored;

import java.util.function.Function;

/**
 * The serde of one kind of store key. Stores and log compaction compare keys byte by byte, so a
 * key's encoding can never change, and this class has no way to give it a second version. Every key
 * starts with the number 1, which is only a constant.
 */
public final class KeyFormat<T> {
  private final StoredFormat<T> format;

  /** {@code name} is that of its schema, {@code schemas/state/<name>.avsc}. */
  public KeyFormat(String name, StoredFormat.Writer<T> writer, Function<StateDecoder, T> reader) {
    this.format = new StoredFormat<>(name, writer, reader);
  }

  public byte[] encode(T key) {
    return format.encode(key);
  }

  public T decode(byte[] bytes) {
    return format.decode(bytes);
  }
}
