package dev.lull.bench;

import static dev.lull.testing.LocalDeployment.printLine;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import dev.lull.api.json.FieldPath;
import dev.lull.api.json.Json;
import dev.lull.api.stored.StateEncoder;
import dev.lull.api.stored.StoredFormat;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.avro.io.BinaryDecoder;
import org.apache.avro.io.BinaryEncoder;
import org.apache.avro.io.DecoderFactory;
import org.apache.avro.io.EncoderFactory;

/**
 * Lull's hand-written JSON scanner and Avro coding, each beside the library that it replaces. The
 * two sides take turns in one JVM, and must return the same checksum.
 */
final class CodecBench {
  private static final int ROUNDS = 15;
  private static final int CALLS_PER_ROUND = 100_000;

  private static final FieldPath ID = FieldPath.parse("id").orElseThrow();
  private static final FieldPath MESSAGE = FieldPath.parse("message").orElseThrow();
  private static final JsonFactory JACKSON = new JsonFactory();

  /** The fields of a held chat message. */
  private record Row(long at, String key, byte[] value, String topic, long offset) {
    long checksum() {
      return at + key.length() + value.length + topic.length() + offset;
    }
  }

  private static final StoredFormat<Row> ROW =
      new StoredFormat<>(
          "Row",
          (row, out) -> {
            out.writeLong(row.at);
            out.writeString(row.key);
            out.writeBytes(row.value);
            out.writeString(row.topic);
            out.writeLong(row.offset);
          },
          in ->
              new Row(
                  in.readLong(), in.readString(), in.readBytes(), in.readString(), in.readLong()));

  private interface Operation {
    long run() throws Exception;
  }

  private final StateEncoder ownEncoder = new StateEncoder();
  private final ByteArrayOutputStream avroBytes = new ByteArrayOutputStream();
  private final BinaryEncoder avroEncoder = EncoderFactory.get().binaryEncoder(avroBytes, null);
  private BinaryDecoder avroDecoder;

  void run() throws Exception {
    byte[] chat = message("Hello, my order has not come yet. Where?", "");
    String fields =
        IntStream.range(0, 50)
            .mapToObj(i -> "\"field" + i + "\":\"value" + i + "\",")
            .collect(Collectors.joining());
    printLine("%-32s %8s %8s %6s", "ns a call", "Lull", "library", "ratio");
    for (byte[] value : List.of(chat, message("some words ".repeat(90), ""))) {
      compare("JSON, a text of " + value.length + " bytes", () -> scan(value), () -> parse(value));
    }
    byte[] wide = message("Hello", fields);
    compare("JSON, 52 fields in " + wide.length + " bytes", () -> scan(wide), () -> parse(wide));

    Row row = new Row(1_800_000_000_000L, "user-1234", chat, "chat.in", 5_000_000);
    byte[] stored = ROW.encode(row);
    compare(
        "Avro, writing a row",
        () -> ROW.encode(row, ownEncoder).toByteArray().length,
        () -> writeWithAvro(row).length);
    compare(
        "Avro, reading a row",
        () -> ROW.decode(stored).checksum(),
        () -> readWithAvro(stored).checksum());
  }

  private static byte[] message(String text, String otherFields) {
    return ("{\"id\":\"m1234567\"," + otherFields + "\"message\":\"" + text + "\"}")
        .getBytes(UTF_8);
  }

  /** What a debounce needs of a value: that it is valid, and the bytes of two fields. */
  private static long scan(byte[] value) throws Exception {
    Json json = Json.parse(value, 200);
    return (long) ID.find(json).size() + MESSAGE.find(json).size();
  }

  /** Does the work of {@link #scan} with Jackson in a single pass, which is its best case. */
  private static long parse(byte[] value) throws IOException {
    long size = 0;
    try (JsonParser parser = JACKSON.createParser(value)) {
      parser.nextToken();
      while (parser.nextToken() != JsonToken.END_OBJECT) {
        String name = parser.currentName();
        parser.nextToken();
        if (name.equals("id") || name.equals("message")) {
          int start = (int) parser.currentTokenLocation().getByteOffset();
          parser.finishToken();
          size +=
              Arrays.copyOfRange(value, start, (int) parser.currentLocation().getByteOffset())
                  .length;
        }
        parser.skipChildren();
      }
    }
    return size;
  }

  private byte[] writeWithAvro(Row row) throws IOException {
    avroBytes.reset();
    avroEncoder.writeInt(1);
    avroEncoder.writeLong(row.at);
    avroEncoder.writeString(row.key);
    avroEncoder.writeBytes(row.value);
    avroEncoder.writeString(row.topic);
    avroEncoder.writeLong(row.offset);
    avroEncoder.flush();
    return avroBytes.toByteArray();
  }

  @SuppressWarnings("ByteBufferBackingArray") // Avro allocates one of exactly that size
  private Row readWithAvro(byte[] stored) throws IOException {
    avroDecoder = DecoderFactory.get().binaryDecoder(stored, avroDecoder);
    BinaryDecoder in = avroDecoder;
    in.readInt();
    return new Row(
        in.readLong(),
        in.readString(),
        in.readBytes((ByteBuffer) null).array(),
        in.readString(),
        in.readLong());
  }

  private static void compare(String work, Operation own, Operation library) throws Exception {
    long expected = own.run();
    double[] ownNanos = new double[ROUNDS];
    double[] libraryNanos = new double[ROUNDS];
    for (int round = 0; round < ROUNDS; round++) {
      ownNanos[round] = nanosPerCall(own, expected);
      libraryNanos[round] = nanosPerCall(library, expected);
    }
    printLine(
        "%-32s %8.0f %8.0f %6.2f",
        work, median(ownNanos), median(libraryNanos), median(ownNanos) / median(libraryNanos));
  }

  private static double nanosPerCall(Operation operation, long expected) throws Exception {
    long start = System.nanoTime();
    for (int call = 0; call < CALLS_PER_ROUND; call++) {
      if (operation.run() != expected) {
        throw new AssertionError("the two sides give different results");
      }
    }
    return (double) (System.nanoTime() - start) / CALLS_PER_ROUND;
  }

  private static double median(double[] values) {
    return Arrays.stream(values).sorted().toArray()[values.length / 2];
  }
}
