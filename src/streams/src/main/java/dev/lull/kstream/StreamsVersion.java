package dev.lull.kstream;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.Arrays;
import java.util.Properties;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.apache.kafka.streams.KafkaStreams;

/** Refuses a version of Kafka Streams on which the steps have not been tested to work. */
final class StreamsVersion {
  private static final int[] OLDEST = {3, 9, 2};
  private static final Pattern NUMBERS = Pattern.compile("(\\d{1,6})\\.(\\d{1,6})\\.(\\d{1,6}).*");

  /** Confluent Platform 7.9 is Kafka 3.9, and 8.0 is Kafka 4.0. */
  private static final Pattern CONFLUENT = Pattern.compile(".*-c(cs|e)");

  private static final int[] OLDEST_CONFLUENT = {7, 9, 0};

  private StreamsVersion() {}

  static void requireSupported() {
    Properties build = new Properties();
    try (InputStream in =
        KafkaStreams.class.getResourceAsStream("/kafka/kafka-streams-version.properties")) {
      if (in != null) {
        build.load(in);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    requireSupported(build.getProperty("version", "").strip());
  }

  /** A repackaged jar may not say its version, and is accepted. */
  static void requireSupported(String version) {
    Matcher numbers = NUMBERS.matcher(version);
    if (numbers.matches()
        && Arrays.compare(
                IntStream.rangeClosed(1, 3).map(n -> Integer.parseInt(numbers.group(n))).toArray(),
                CONFLUENT.matcher(version).matches() ? OLDEST_CONFLUENT : OLDEST)
            < 0) {
      throw new IllegalStateException(
          "Lull needs Kafka Streams 3.9.2 or later, and the class path has "
              + version
              + ". Raise the versions of kafka-streams and kafka-clients; in Spring Boot, set the property kafka.version.");
    }
  }
}
