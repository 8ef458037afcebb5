package dev.lull.infra.kafka;

import dev.lull.api.report.StatusUpdate;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.apache.kafka.common.config.TopicConfig;
import org.jspecify.annotations.Nullable;

/**
 * A topic that Lull needs, and its settings. In order of precedence, these are its rules, the
 * file's {@code topic.} properties, and its tuning.
 *
 * @param isInternal whether Lull may change its settings. A user's topic is only checked.
 * @param rules settings that the file cannot override
 * @param tuning settings that the file can override
 * @param readerGroup the group that must have read it to its end before its retention is shortened
 */
public record TopicSpec(
    String name,
    int partitions,
    boolean isInternal,
    List<TopicRule> rules,
    List<TopicRule> tuning,
    @Nullable String readerGroup) {

  /** The consequence of a setting that only bounds how long deleted data stays on disk. */
  public static final String KEEPS_OLD_DATA = "old data stays on the brokers' disks for longer";

  private static final Duration REDRIVE_RETENTION = Duration.ofDays(7);
  private static final Duration REDRIVE_SEGMENT = Duration.ofHours(1);

  /**
   * A topic that the file names. A new one uses {@code LogAppendTime}, so a producer's wrong clock
   * can neither split a backlog's batches nor make retention delete a result early.
   */
  public static TopicSpec user(String name, int partitions, long maxMessageBytes) {
    return new TopicSpec(
        name,
        partitions,
        false,
        List.of(
            whenCreated(TopicConfig.CLEANUP_POLICY_CONFIG, "delete"),
            whenCreated(TopicConfig.MESSAGE_TIMESTAMP_TYPE_CONFIG, "LogAppendTime"),
            whenCreated(
                TopicConfig.MAX_MESSAGE_BYTES_CONFIG,
                Long.toString(Math.max(TopicAdmin.DEFAULT_MAX_MESSAGE_BYTES, maxMessageBytes)))),
        List.of(),
        null);
  }

  /**
   * A topic for a recording. With {@code keepsTimes} it keeps the recording's timestamps, however
   * old, and therefore deletes nothing by age.
   */
  public static TopicSpec recording(String name, int partitions, boolean keepsTimes) {
    TopicSpec topic =
        new TopicSpec(name, partitions, false, List.of(), List.of(), null)
            .with(
                whenCreated(TopicConfig.CLEANUP_POLICY_CONFIG, "delete"),
                whenCreated(
                    TopicConfig.MESSAGE_TIMESTAMP_TYPE_CONFIG,
                    keepsTimes ? "CreateTime" : "LogAppendTime"));
    return keepsTimes ? topic.with(whenCreated(TopicConfig.RETENTION_MS_CONFIG, "-1")) : topic;
  }

  public static TopicSpec deadLetters(String name, int partitions, long maxMessageBytes) {
    return user(name, partitions, maxMessageBytes)
        .with(
            TopicRule.notCompacted(
                    "it would lose all but the last dead record of each key, and refuse one without a key")
                .required());
  }

  public static TopicSpec aside(String name, int partitions, long maxMessageBytes) {
    return user(name, partitions, maxMessageBytes)
        .with(TopicRule.notCompacted("it keeps only the last record set aside for each key"));
  }

  public static TopicSpec internal(String name, int partitions) {
    return new TopicSpec(name, partitions, true, List.of(), List.of(), null);
  }

  /** An internal topic that holds messages of up to this size. */
  public static TopicSpec internal(String name, int partitions, long maxMessageBytes) {
    return internal(name, partitions)
        .with(
            TopicRule.exactly(
                TopicConfig.MESSAGE_TIMESTAMP_TYPE_CONFIG,
                "LogAppendTime",
                "a record with an old timestamp may be deleted early"),
            TopicRule.atLeast(
                    TopicConfig.MAX_MESSAGE_BYTES_CONFIG,
                    maxMessageBytes,
                    "it would refuse the largest records that the limits allow")
                .required());
  }

  /** An internal topic of one partition that keeps the last value of each key for ever. */
  public static TopicSpec table(String name, String otherwise) {
    return internal(name, 1).with(TopicRule.onlyCompacted(otherwise));
  }

  /** The topic through which dead records go back to the pipeline or worker with this group. */
  public static TopicSpec redrive(String name, int partitions, long maxMessageBytes, String group) {
    return new TopicSpec(
        name,
        partitions,
        true,
        internal(name, partitions, maxMessageBytes)
            .with(TopicRule.notCompacted("it would lose redriven records").required())
            .rules,
        List.of(
            TopicRule.atMost(
                TopicConfig.RETENTION_MS_CONFIG, REDRIVE_RETENTION.toMillis(), KEEPS_OLD_DATA),
            segmentsOf(REDRIVE_SEGMENT)),
        group);
  }

  /** The topic for an application's {@link StatusUpdate}s. Any of its files may write to it. */
  public static TopicSpec requests(String application) {
    long retention = StatusUpdate.RETENTION.toMillis();
    return internal(StatusUpdate.topic(application), TopicAdmin.DEFAULT_PARTITIONS)
        .with(
            TopicRule.notCompacted("a request's status may be incomplete"),
            TopicRule.exactly(
                TopicConfig.MESSAGE_TIMESTAMP_TYPE_CONFIG,
                "LogAppendTime",
                "a request's status may expire early"),
            TopicRule.atLeast(
                TopicConfig.MAX_MESSAGE_BYTES_CONFIG,
                TopicAdmin.DEFAULT_MAX_MESSAGE_BYTES,
                "it refuses the largest responses"),
            TopicRule.exactly(
                TopicConfig.RETENTION_MS_CONFIG,
                Long.toString(retention),
                "a request's status is not kept for the documented time"))
        .tuned(segmentsOf(StatusUpdate.RETENTION.dividedBy(12)));
  }

  /** Kafka deletes and compacts whole segments, so their time span adds to a record's life. */
  public static TopicRule segmentsOf(Duration span) {
    return TopicRule.atMost(TopicConfig.SEGMENT_MS_CONFIG, span.toMillis(), KEEPS_OLD_DATA);
  }

  /** This topic with more rules. One replaces an earlier rule for the same setting. */
  public TopicSpec with(TopicRule... more) {
    Map<String, TopicRule> all = new LinkedHashMap<>();
    Stream.concat(rules.stream(), Stream.of(more)).forEach(rule -> all.put(rule.name(), rule));
    return new TopicSpec(
        name, partitions, isInternal, List.copyOf(all.values()), tuning, readerGroup);
  }

  public TopicSpec tuned(TopicRule... more) {
    return new TopicSpec(
        name,
        partitions,
        isInternal,
        rules,
        Stream.concat(tuning.stream(), Stream.of(more)).toList(),
        readerGroup);
  }

  /**
   * The settings of a new topic, given the file's {@code topic.} properties without that prefix.
   */
  public Map<String, String> settings(Map<String, String> configured) {
    Map<String, String> settings = new TreeMap<>();
    tuning.forEach(rule -> settings.put(rule.name(), rule.value()));
    settings.putAll(configured);
    rules.forEach(rule -> settings.put(rule.name(), rule.value()));
    return settings;
  }

  /**
   * All that an existing topic is tested for. Where the file overrides tuning, its value counts.
   */
  List<TopicRule> checks(Map<String, String> configured) {
    return Stream.concat(
            rules.stream(),
            tuning.stream()
                .map(
                    rule ->
                        Optional.ofNullable(configured.get(rule.name()))
                            .map(
                                value ->
                                    TopicRule.exactly(
                                        rule.name(), value, "the file's setting has no effect"))
                            .orElse(rule)))
        .toList();
  }

  private static TopicRule whenCreated(String name, String value) {
    return new TopicRule(name, value, all -> true, all -> false, "");
  }
}
