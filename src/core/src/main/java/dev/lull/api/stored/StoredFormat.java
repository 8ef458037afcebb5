package dev.lull.api.stored;

import dev.lull.api.fault.FatalException;
import java.util.Objects;
import java.util.function.Function;
import java.util.function.ToIntFunction;

/**
 * The serde of one kind of stored value: Avro binary, whose first field is the version of this
 * format. Each format has versions of its own, and reads all that were ever released.
 *
 * <p>A value is written in the oldest version that can hold it. So during a rolling upgrade the
 * previous release can still read everything that uses no new feature.
 *
 * @param name of its schema: {@code schemas/state/<name>.avsc} for version 1, and {@code
 *     <name>.v<version>.avsc} for a later one
 * @param versionFor the oldest version that can hold a value
 */
public record StoredFormat<T>(
    String name,
    int latestVersion,
    ToIntFunction<T> versionFor,
    Writer<T> writer,
    Reader<T> reader) {

  /** Writes the fields that follow the version, in the order of the schema. */
  public interface Writer<T> {
    void write(T value, StateEncoder out);
  }

  /** Reads the fields that follow the version. */
  public interface Reader<T> {
    T read(StateDecoder in, int version);
  }

  /** A format that has only version 1. */
  public StoredFormat(String name, Writer<T> writer, Function<StateDecoder, T> reader) {
    this(name, 1, value -> 1, writer, (in, version) -> reader.apply(in));
  }

  public byte[] encode(T value) {
    return encode(value, new StateEncoder()).toByteArray();
  }

  /** Replaces the contents of {@code out} with the value, and returns {@code out}. */
  public StateEncoder encode(T value, StateEncoder out) {
    out.clear();
    out.writeInt(versionFor.applyAsInt(value));
    writer.write(value, out);
    return out;
  }

  public T decode(byte[] bytes) {
    return decode(bytes, 0, bytes.length);
  }

  /** Reads the value that lies from the offset {@code from} to just before {@code to}. */
  public T decode(byte[] bytes, int from, int to) {
    try {
      StateDecoder in = new StateDecoder(bytes, from);
      int version = in.readInt();
      if (version > latestVersion) {
        throw FatalException.failed(
            "a newer release of Lull wrote this application's state: expected format version "
                + latestVersion
                + " of "
                + name
                + ", found "
                + version
                + ". Nothing was changed; run the newer release.");
      }
      if (version < 1) {
        throw damaged("a " + name, "the format version " + version);
      }
      T value = reader.read(in, version);
      Objects.checkFromToIndex(from, in.position(), to);
      return value;
    } catch (IndexOutOfBoundsException e) {
      throw damaged("a " + name, (to - from) + " bytes that cannot be read as one");
    }
  }

  /** Stops the pipeline: going on with a part of its state would lose or repeat messages. */
  public static FatalException damaged(String expected, String found) {
    return FatalException.failed(
        "stored state is damaged: expected " + expected + ", found " + found);
  }
}
