package dev.lull.kstream;

import static dev.lull.testing.RecordedApplication.DIRECT;
import static dev.lull.testing.RecordedApplication.REKEYED;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.testing.IntegrationGuard;
import dev.lull.testing.KafkaSnapshot;
import dev.lull.testing.RecordedApplication;
import dev.lull.testing.TestInput;
import dev.lull.testing.TestKafka;
import dev.lull.testing.TestOutput;
import java.io.IOException;
import java.io.Reader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.Properties;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.streams.KafkaStreams;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Continues {@link RecordedApplication} from the state that it left on each release, as {@code
 * ops/record-release} saved it. The output topics are loaded too, so each assertion covers the
 * output of both versions.
 *
 * <p>The date does not matter. The new input is written before the start, with the timestamp of the
 * release's stop. So it comes before every stored deadline, and all timers are overdue after it.
 */
@ParameterizedClass
@MethodSource("releases")
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@Tag(IntegrationGuard.TAG)
class LibraryUpgradeTest {
  private static final Path RELEASES = Path.of("src/app/src/test/resources/golden/releases");
  private static final List<String> CHAINS = List.of(DIRECT, REKEYED);
  private static final String WINDOW = "text1 text2 text3 text4 text5 text6 text7 text8 text9";
  private static final long MINUTE = 60_000;

  @Parameter String release;

  private TestKafka kafka;
  private KafkaStreams streams;
  private KafkaSnapshot snapshot;
  private long stoppedAt;

  /** The releases that have the library. */
  static List<String> releases() throws IOException {
    try (Stream<Path> folders = Files.list(RELEASES)) {
      return folders
          .filter(folder -> Files.exists(folder.resolve("library")))
          .map(folder -> folder.getFileName().toString())
          .sorted()
          .toList();
    }
  }

  @BeforeParameterizedClassInvocation(injectArguments = false)
  void upgrade(@TempDir Path stateDir) throws Exception {
    Properties recording = new Properties();
    try (Reader reader = Files.newBufferedReader(folder().resolve("recording.properties"))) {
      recording.load(reader);
    }
    stoppedAt = Long.parseLong(recording.getProperty("stoppedAt"));
    kafka = new TestKafka();
    snapshot = KafkaSnapshot.read(folder());
    snapshot.load(kafka, RecordedApplication.id(release));
    for (String message : List.of("ann a0 flushed", "ann a2 held", "ann a8 last", "ann a9 text9")) {
      byte[] value = message.getBytes(UTF_8);
      kafka.send(topic(DIRECT), TestInput.bytes(stoppedAt, "ann", value));
      kafka.send(topic(REKEYED), TestInput.bytes(stoppedAt, "phone of ann", value));
    }
    streams = RecordedApplication.streams(release, kafka.cluster.servers(), stateDir.toString());
    streams.start();
  }

  @AfterParameterizedClassInvocation(injectArguments = false)
  void stop() throws Exception {
    try (TestKafka clients = kafka;
        KafkaStreams unused = streams) {
      for (String chain : CHAINS) {
        assertThat(clients.read(topic(chain) + ".dead", 0)).extracting(TestOutput::value).isEmpty();
      }
    }
  }

  /** The release left a8 unread in the repartition topic of the chain that has one. */
  @ParameterizedTest
  @ValueSource(strings = {DIRECT, REKEYED})
  void aWindowWithChunksComesOutWholeWithItsNewMessage(String chain) throws Exception {
    List<TestOutput> batches = read(chain, ".out", 3);

    assertThat(batches)
        .extracting(batch -> batch.key() + ": " + batch.at("/fullMessage"))
        .containsExactlyInAnyOrder("ann: now", "bob: alone", "ann: " + WINDOW);
    TestOutput batch = withKey("ann", batches).get(1);
    assertThat(IntStream.range(0, 7))
        .allSatisfy(
            index ->
                assertThat(batch.at("/messages/" + index + "/value"))
                    .isEqualTo("ann a%d text%1$d %s".formatted(index + 1, "x".repeat(350))));
    assertThat(millis(batch, "/flushedAt")).isEqualTo(stoppedAt + MINUTE);
  }

  /** A message arrives at its timestamp, or at the partition's clock if that is later. */
  @ParameterizedTest
  @ValueSource(strings = {DIRECT, REKEYED})
  void aWindowKeepsItsDeadline(String chain) throws Exception {
    TestOutput batch = withKey("bob", read(chain, ".out", 3)).get(0);

    assertThat(batch.at("/flushReason")).isEqualTo("debounceWindow");
    assertThat(millis(batch, "/lastAt")).isLessThan(stoppedAt);
    assertThat(millis(batch, "/flushedAt")).isEqualTo(millis(batch, "/lastAt") + MINUTE);
  }

  @ParameterizedTest
  @ValueSource(strings = {DIRECT, REKEYED})
  void seenIdsAreStillDuplicates(String chain) throws Exception {
    assertThat(read(chain, ".aside", 4))
        .extracting(TestOutput::value)
        .containsExactly(
            "duplicate ann a1 again",
            "duplicate ann a0 flushed",
            "duplicate ann a2 held",
            "duplicate ann a8 last");
  }

  @ParameterizedTest
  @ValueSource(strings = {DIRECT, REKEYED})
  void theApplicationsOwnStoreKeepsItsValues(String chain) throws Exception {
    assertThat(read(chain, ".transcripts", 3))
        .extracting(transcript -> transcript.key() + ": " + transcript.value())
        .containsExactlyInAnyOrder("ann: now", "bob: alone", "ann: now | " + WINDOW);
  }

  @Test
  void theTopologyHasTheSameNodesTopicsAndStores() throws IOException {
    List<String> recorded = TopologyOutline.of(Files.readString(folder().resolve("topology.txt")));
    List<String> present =
        TopologyOutline.of(RecordedApplication.topology(release).describe().toString());

    assertThat(recorded).contains("0 store direct.slots");
    assertThat(present.stream().filter(line -> !line.matches("\\d+ store .*commit-hook")))
        .containsExactlyElementsOf(recorded);
  }

  /** So a store that the topology has gained has no changelog. */
  @Test
  void theInternalTopicsAreTheSame() throws Exception {
    String application = RecordedApplication.id(release);
    for (String chain : CHAINS) {
      read(chain, ".transcripts", 3);
    }

    assertThat(KafkaSnapshot.describeAll(kafka, application))
        .extracting(KafkaSnapshot.Topic::name)
        .containsExactlyInAnyOrderElementsOf(
            snapshot.topics().stream()
                .map(KafkaSnapshot.Topic::name)
                .filter(name -> name.startsWith(application))
                .toList());
  }

  private static long millis(TestOutput batch, String pointer) {
    return Instant.parse(batch.at(pointer)).toEpochMilli();
  }

  private static List<TestOutput> withKey(String key, List<TestOutput> records) {
    return records.stream().filter(record -> key.equals(record.key())).toList();
  }

  private List<TestOutput> read(String chain, String suffix, int minCount)
      throws InterruptedException {
    return kafka.read(topic(chain) + suffix, minCount);
  }

  private String topic(String chain) {
    return RecordedApplication.topic(release, chain);
  }

  private Path folder() {
    return RELEASES.resolve(release).resolve("library");
  }
}
