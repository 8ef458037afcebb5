package dev.lull.chaos;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.streams.task.RepartitionRecord;
import dev.lull.testing.KafkaSnapshot;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * What a release left in Kafka.
 *
 * @param startedAt no timer that must still be pending was set before this time
 */
record Recording(KafkaSnapshot snapshot, long startedAt, long stoppedAt) {
  /** Timers of one minute must still be pending when the release stops. */
  private static final long MAX_MILLIS = 50_000;

  Recording {
    assertThat(stoppedAt - startedAt).as("milliseconds of recording").isLessThan(MAX_MILLIS);
  }

  /** The values of a topic, without tombstones. */
  List<String> values(String topic) {
    return entries(topic).map(KafkaSnapshot.Entry::value).filter(Objects::nonNull).toList();
  }

  /** How many events each unread record of a repartition topic has. Heartbeats are left out. */
  List<Integer> unreadEventCounts(String topic) {
    return entries(topic)
        .map(KafkaSnapshot.Entry::partition)
        .distinct()
        .flatMap(
            partition ->
                entries(topic)
                    .filter(entry -> entry.partition() == partition)
                    .skip(committedOffset(topic, partition)))
        .map(entry -> RepartitionRecord.FORMAT.decode(entry.value().getBytes(ISO_8859_1)))
        .map(record -> record.events().count())
        .filter(count -> count > 0)
        .toList();
  }

  /** Writes the snapshot, and {@code recording.properties} with the time of the stop and these. */
  void write(Path folder, Map<String, Object> facts) throws IOException {
    Map<String, Object> all = new TreeMap<>(facts);
    all.put("stoppedAt", stoppedAt);
    snapshot.write(folder);
    Files.writeString(
        folder.resolve("recording.properties"),
        all.entrySet().stream().map(fact -> fact + "\n").collect(Collectors.joining()));
  }

  private Stream<KafkaSnapshot.Entry> entries(String topic) {
    return snapshot.records().stream().filter(entry -> entry.topic().equals(topic));
  }

  private long committedOffset(String topic, int partition) {
    return snapshot.offsets().stream()
        .filter(each -> each.topic().equals(topic) && each.partition() == partition)
        .mapToLong(KafkaSnapshot.GroupOffset::offset)
        .findAny()
        .orElse(0);
  }
}
