package dev.lull.kstream;

import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.ObjectReader;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.json.Json;
import dev.lull.api.step.Limits;
import java.io.IOException;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.apache.kafka.common.errors.SerializationException;
import org.apache.kafka.common.serialization.Serde;
import org.apache.kafka.common.serialization.Serdes;

/**
 * Serdes for the JSON records that {@code lull run} writes. They also write the results of {@link
 * LullSteps} in the same form.
 *
 * <p>Each takes a serde for the values within the record, whose bytes must be JSON: one of your
 * own, {@link #json} or {@link #base64}. That serde must be configured already.
 */
public final class LullSerdes {
  private LullSerdes() {}

  /** For the output of {@code debounce}. */
  public static <V> Serde<Batch<V>> batch(Serde<V> messages) {
    return of(
        "a batch",
        (json, topic) -> RecordReader.batch(json, reader(messages, topic)),
        (batch, topic) -> RecordWriter.batch(batch, writer(messages, topic)));
  }

  /** For the output of {@code assemble}. */
  public static <V> Serde<Assembly<V>> assembly(Serde<V> parts) {
    return of(
        "an assembly",
        (json, topic) -> RecordReader.assembly(json, reader(parts, topic)),
        (assembly, topic) -> RecordWriter.assembly(assembly, writer(parts, topic)));
  }

  /**
   * For the output of {@code join}. A request must be a JSON object, and is the record without its
   * field {@code join}.
   */
  public static <V, T> Serde<JoinedRequest<V, T>> joined(Serde<V> requests, Serde<T> results) {
    return of(
        "a joined request",
        (json, topic) ->
            RecordReader.joined(
                json,
                reader(requests, topic).compose(RecordReader::withoutJoin),
                reader(results, topic)),
        (joined, topic) ->
            RecordWriter.joined(joined, writer(requests, topic), writer(results, topic)));
  }

  /** For the tasks of {@link LullSteps#scatter}, and of {@code split} with {@code to}. */
  public static <E> Serde<Task<E>> task(Serde<E> elements) {
    return of(
        "a task",
        (json, topic) -> RecordReader.task(json, reader(elements, topic)),
        (task, topic) -> RecordWriter.task(task, writer(elements, topic)));
  }

  /** For the records of an aside topic. */
  public static <V> Serde<Aside<V>> aside(Serde<V> values) {
    return of(
        "an aside record",
        (json, topic) -> RecordReader.aside(json, reader(values, topic)),
        (aside, topic) -> RecordWriter.aside(aside, writer(values, topic)));
  }

  /** Maps a class to JSON with Jackson's defaults, and ignores fields that the class lacks. */
  public static <V> Serde<V> json(Class<V> type) {
    ObjectMapper mapper =
        new ObjectMapper().disable(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES);
    ObjectReader reader = mapper.readerFor(type);
    return Serdes.serdeFrom(
        (topic, value) -> {
          try {
            return value == null ? null : mapper.writeValueAsBytes(value);
          } catch (IOException e) {
            throw new SerializationException("cannot write a " + type.getName() + " as JSON", e);
          }
        },
        (topic, bytes) -> {
          try {
            return bytes == null ? null : reader.readValue(bytes);
          } catch (IOException e) {
            throw new SerializationException("expected a " + type.getName() + " as JSON", e);
          }
        });
  }

  /** Writes the bytes of any serde, such as Avro's or Protobuf's, as a JSON string in Base64. */
  public static <V> Serde<V> base64(Serde<V> binary) {
    return of(
        "a string in Base64",
        (json, topic) -> binary.deserializer().deserialize(topic, SerdeCodec.fromBase64(json)),
        (value, topic) -> SerdeCodec.toBase64(binary.serializer().serialize(topic, value)));
  }

  private static <T> Serde<T> of(
      String what, BiFunction<Json, String, T> read, BiFunction<T, String, Json> write) {
    return Serdes.serdeFrom(
        (topic, value) -> value == null ? null : write.apply(value, topic).bytes(),
        (topic, bytes) -> {
          try {
            return bytes == null
                ? null
                : read.apply(Json.parse(bytes, Limits.MAX_RESULT_DEPTH), topic);
          } catch (InvalidRecordException | IllegalArgumentException e) {
            throw new SerializationException("not " + what + ": " + e.getMessage(), e);
          }
        });
  }

  private static <V> Function<Json, V> reader(Serde<V> serde, String topic) {
    return json -> serde.deserializer().deserialize(topic, json.bytes());
  }

  private static <V> Function<V, Json> writer(Serde<V> serde, String topic) {
    return value -> {
      byte[] bytes = serde.serializer().serialize(topic, value);
      try {
        return bytes == null ? Json.NULL : Json.parse(bytes, Limits.MAX_RESULT_DEPTH);
      } catch (InvalidRecordException e) {
        throw new SerializationException(
            "expected a serde that writes JSON, such as LullSerdes.json or LullSerdes.base64: "
                + e.description(),
            e);
      }
    };
  }
}
