package dev.lull.api.json;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.lull.api.fault.InvalidRecordException;
import java.time.Instant;
import java.util.List;
import java.util.Random;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Checks the scanner against Jackson on random input. */
class JsonScannerTest {
  private static final List<String> NAMES = List.of("a", "b", "é", "\\u0061", "a\\\"", "");
  private static final List<String> SCALARS =
      List.of(
          "0",
          "-0.0",
          "12",
          "1e5",
          "1.5E-3",
          "true",
          "false",
          "null",
          "\"\"",
          "\"a\"",
          "\"a text of more than one word: é#!]\\\\\"",
          "\"}],\\\"\\\\\"",
          "\"\\u00e9🙂\\ud83d\"",
          "\"\\/\\n\"");
  private static final String NOISE = "{}[]\":,\\ \t\n0123-+.eEutfn\0\u007f";

  private static String value(Random random, int depth) {
    Supplier<String> space = () -> List.of("", "", " ", "\r\n\t").get(random.nextInt(4));
    int kind = depth == 0 ? 0 : random.nextInt(4);
    if (kind == 0) {
      return space.get() + SCALARS.get(random.nextInt(SCALARS.size())) + space.get();
    }
    Supplier<String> member =
        () ->
            (kind == 1
                    ? ""
                    : space.get()
                        + "\""
                        + NAMES.get(random.nextInt(NAMES.size()))
                        + "\""
                        + space.get()
                        + ":")
                + value(random, depth - 1);
    String members =
        Stream.generate(member).limit(random.nextInt(5)).collect(Collectors.joining(","));
    return space.get()
        + (kind == 1 ? "[" : "{")
        + members
        + space.get()
        + (kind == 1 ? "]" : "}")
        + space.get();
  }

  @Test
  void theScannerAcceptsNothingThatJacksonRejects() {
    Random random = new Random(1);
    int accepted = 0;
    for (int i = 0; i < 200_000; i++) {
      StringBuilder text = new StringBuilder(value(random, random.nextInt(4)));
      int at = random.nextInt(text.length() + 1);
      text.replace(
          at,
          Math.min(text.length(), at + random.nextInt(2)),
          random.nextBoolean() ? "" : "" + NOISE.charAt(random.nextInt(NOISE.length())));
      byte[] bytes = text.toString().getBytes(UTF_8);
      if (new JsonScanner(bytes).isCertainlyValid(2, new FieldIndex(bytes))) {
        accepted++;
        try {
          JsonTreeReader.read(bytes, 2);
        } catch (InvalidRecordException error) {
          throw new AssertionError(text.toString(), error);
        }
      }
    }
    assertThat(accepted).isBetween(20_000, 150_000);
  }

  @Test
  void aPathFindsInBytesWhatItFindsInTheTree() throws InvalidRecordException {
    Random random = new Random(2);
    List<FieldPath> paths =
        Stream.of("a", "b", "é", "a\"", "a.b", "[0]", "[2].a", "b[1]", "a.a.a")
            .map(path -> FieldPath.parse(path).orElseThrow())
            .toList();
    int found = 0;
    for (int i = 0; i < 20_000; i++) {
      byte[] bytes = value(random, 3).getBytes(UTF_8);
      for (FieldPath path : paths) {
        JsonNode expected = path.find(JsonTreeReader.read(bytes, 9));
        Json actual = path.find(i % 2 == 0 ? Json.parse(bytes, 9) : Json.trusted(bytes));
        assertThat((Object) (actual == null ? null : actual.tree())).isEqualTo(expected);
        assertThat(actual == null ? null : actual.text())
            .isEqualTo(expected == null || expected.isContainerNode() ? null : expected.asText());
        found += actual == null ? 0 : 1;
      }
    }
    assertThat(found).isGreaterThan(10_000);
  }

  @Test
  void timesAreWrittenAsTheJdkWritesThem() {
    new Random(3)
        .longs(20_000, -62_167_219_200_000L, Timestamps.LATEST)
        .forEach(
            time ->
                assertThat(Instant.parse(Timestamps.format(time)).toEpochMilli()).isEqualTo(time));
    assertThat(Timestamps.format(0)).isEqualTo("1970-01-01T00:00:00.000Z");
  }

  @Test
  void aWrittenTimeIsReadBackFromItsJson() {
    new Random(4)
        .longs(20_000, -62_167_219_200_000L, Timestamps.LATEST)
        .forEach(
            time ->
                assertThat(Timestamps.parse(new JsonWriter().time(time).finish()))
                    .isEqualTo(Instant.ofEpochMilli(time)));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "\"2026-02-30T00:00:00.000Z\"",
        "\"2026-01-01T24:00:00.000Z\"",
        "\"2026-01-01T00:00:00.00xZ\"",
        "[]"
      })
  void jsonThatIsNoTimeGivesNone(String json) {
    assertThat(Timestamps.parse(Json.trusted(json.getBytes(UTF_8)))).isNull();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "2026-01-01",
        "2026-01-01T00:00",
        "2026-01-01 00:00:00.000z",
        "2026-01-01T01:30:00+01:30",
        "2026-01-01T01:30:00+0130",
        "2025-12-31T23:00:00-01"
      })
  void timesAreReadInEachIsoForm(String text) {
    assertThat(Timestamps.parse(text)).isEqualTo("2026-01-01T00:00:00Z");
    assertThat(Timestamps.parse(new JsonWriter().text(text).finish()))
        .isEqualTo("2026-01-01T00:00:00Z");
  }
}
