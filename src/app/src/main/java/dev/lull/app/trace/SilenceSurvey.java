package dev.lull.app.trace;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.json.Json;
import dev.lull.api.json.Timestamps;
import dev.lull.app.config.Configuration;
import dev.lull.app.replay.AnsweredReplay;
import dev.lull.app.replay.ReplaySummary;
import dev.lull.engine.NamedStep;
import dev.lull.engine.Pipeline;
import dev.lull.engine.ValueReader;
import dev.lull.infra.kafka.KafkaCluster;
import dev.lull.steps.debounce.DebounceConfig;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;

/**
 * Replays a pipeline's recent input with several values of {@code silence}, as {@code replay
 * --vary} does with a recording. The answer is {@code Silences} of {@code schemas/openapi.yaml}.
 */
public final class SilenceSurvey implements AutoCloseable {
  public static final int MAX_VALUES = 12;

  private static final RangeReader.Bounds BOUNDS =
      new RangeReader.Bounds(20_000, Duration.ofSeconds(5));

  /** Every variant may hold all of the input in its open windows. */
  private static final long MAX_BYTES = 8 << 20;

  private static final double[] FACTORS = {0.25, 0.5, 0.75, 1.5, 2, 3, 5};

  private static final Comparator<TopicRecord> OLDEST_FIRST =
      Comparator.comparingLong(TopicRecord::time)
          .thenComparing(TopicRecord::topic)
          .thenComparingInt(record -> record.origin().partition())
          .thenComparingLong(record -> record.origin().offset());

  private final Configuration file;
  private final RangeReader reader;

  public SilenceSurvey(Configuration file, KafkaCluster cluster, Admin admin) {
    this.file = file;
    this.reader = new RangeReader(cluster, admin);
  }

  /** The silence of each of the pipeline's {@code debounce} steps, by name and in their order. */
  public static Map<String, Long> silencesOf(Pipeline pipeline) {
    Map<String, Long> silences = new LinkedHashMap<>();
    for (NamedStep step : pipeline.steps()) {
      if (step.config() instanceof DebounceConfig debounce) {
        silences.put(step.name(), debounce.silence());
      }
    }
    return silences;
  }

  /**
   * Reads the input from this time on, and replays it once for each silence.
   *
   * @param step one of {@link #silencesOf}
   * @param values the silences to try beside the file's; if empty, some multiples of that
   */
  public synchronized ObjectNode run(Pipeline pipeline, String step, List<Long> values, long since)
      throws InterruptedException {
    long current = requireNonNull(silencesOf(pipeline).get(step));
    NewestRecords input = new NewestRecords();
    RangeReader.Coverage coverage =
        reader.read(
            pipeline.inputTopics(),
            Set.of(),
            new TimeRange(since, Long.MAX_VALUE),
            BOUNDS,
            input::add);
    List<String> notes = new ArrayList<>(coverage.notes());
    long first = coverage.since();
    if (input.isCut) {
      first = input.records.first().time();
      notes.add("Only the newest " + (MAX_BYTES >> 20) + " MiB of input were replayed.");
    }
    Map<Long, ReplaySummary> summaries = new TreeMap<>();
    Stream.concat(Stream.of(current), values.isEmpty() ? multiplesOf(current) : values.stream())
        .forEach(silence -> summaries.computeIfAbsent(silence, any -> new ReplaySummary()));
    replay(pipeline, step, summaries, input.records, notes);

    ObjectNode answer = Json.object().put("step", step);
    silencesOf(pipeline).keySet().forEach(answer.putArray("steps")::add);
    answer.put("since", first).put("complete", notes.isEmpty());
    notes.forEach(answer.putArray("notes")::add);
    answer.put("messages", requireNonNull(summaries.get(current)).validMessages());
    ArrayNode points = answer.putArray("points");
    summaries.forEach(
        (silence, summary) ->
            points
                .addObject()
                .put("silence", silence)
                .put("current", silence == current)
                .put("calls", summary.outputs())
                .put("callsSaved", summary.callsSaved())
                .put("waitMean", summary.meanWait())
                .put("waitP50", summary.waitAt(50))
                .put("waitP99", summary.waitAt(99)));
    return answer;
  }

  @Override
  public synchronized void close() {
    reader.close();
  }

  private static Stream<Long> multiplesOf(long silence) {
    long max = Math.max(silence, Duration.ofDays(365).toMillis());
    return Arrays.stream(FACTORS)
        .mapToObj(factor -> Math.max(1, Math.min(max, Math.round(factor * silence))));
  }

  /** All variants get each record in turn, so that they have had the same ones if time runs out. */
  private void replay(
      Pipeline pipeline,
      String step,
      Map<Long, ReplaySummary> summaries,
      Collection<TopicRecord> records,
      List<String> notes) {
    ValueReader values = pipeline.formats().reader(pipeline.limits());
    List<AnsweredReplay> replays = new ArrayList<>();
    summaries.forEach(
        (silence, summary) ->
            replays.add(
                new AnsweredReplay(
                    file.source().withOverride(pipeline.name(), step + ".silence", silence + "ms"),
                    values,
                    summary)));
    SchemaWait schemas = new SchemaWait();
    long deadline = System.nanoTime() + BOUNDS.time().toNanos();
    for (TopicRecord record : records) {
      if (System.nanoTime() - deadline > 0) {
        notes.add(
            "The replay stopped after "
                + BOUNDS.time().toSeconds()
                + " s, at the input of "
                + Timestamps.format(record.time())
                + ".");
        break;
      }
      if (schemas.await(() -> replays.get(0).isReadyFor(record.topic(), record.raw()))) {
        replays.forEach(replay -> replay.play(record.topic(), record.time(), record.raw()));
      }
    }
    replays.forEach(AnsweredReplay::finish);
    schemas.note().ifPresent(notes::add);
  }

  /** The newest records that fit in {@link #MAX_BYTES}, in order of time. */
  private static final class NewestRecords {
    final NavigableSet<TopicRecord> records = new TreeSet<>(OLDEST_FIRST);
    long bytes;
    boolean isCut;

    void add(TopicRecord record) {
      records.add(record);
      bytes += record.raw().size();
      while (bytes > MAX_BYTES && records.size() > 1) {
        bytes -= requireNonNull(records.pollFirst()).raw().size();
        isCut = true;
      }
    }
  }
}
