package dev.lull.infra.kafka;

import java.util.Map;
import java.util.function.Predicate;
import org.apache.kafka.common.config.TopicConfig;

/**
 * What Lull needs of one setting of a topic. A new topic is created with {@code value}, and an
 * existing one is tested with {@code isMet}.
 *
 * @param isMet tests the settings that the broker reports, which include this one
 * @param losesMessages whether these settings, which do not meet the rule, must stop the start
 * @param otherwise what happens while the rule is not met, as a clause
 */
public record TopicRule(
    String name,
    String value,
    Predicate<Map<String, String>> isMet,
    Predicate<Map<String, String>> losesMessages,
    String otherwise) {

  public static TopicRule exactly(String name, String value, String otherwise) {
    return new TopicRule(name, value, all -> value.equals(all.get(name)), all -> false, otherwise);
  }

  /** A lower bound. Here and in {@link #atMost}, a negative number is Kafka's "unlimited". */
  public static TopicRule atLeast(String name, long bound, String otherwise) {
    return new TopicRule(
        name,
        Long.toString(bound),
        all -> number(all, name) >= rank(bound),
        all -> false,
        otherwise);
  }

  public static TopicRule atMost(String name, long bound, String otherwise) {
    return new TopicRule(
        name,
        Long.toString(bound),
        all -> number(all, name) <= rank(bound),
        all -> false,
        otherwise);
  }

  /** The topic is not compacted. An empty policy, which never removes anything, meets this too. */
  public static TopicRule notCompacted(String otherwise) {
    return new TopicRule(
        TopicConfig.CLEANUP_POLICY_CONFIG,
        "delete",
        all -> !isCompacted(all),
        all -> false,
        otherwise);
  }

  /** The topic is compacted, and deletes nothing by age or size. */
  public static TopicRule onlyCompacted(String otherwise) {
    return exactly(TopicConfig.CLEANUP_POLICY_CONFIG, "compact", otherwise);
  }

  public static boolean isCompacted(Map<String, String> settings) {
    return settings.getOrDefault(TopicConfig.CLEANUP_POLICY_CONFIG, "").contains("compact");
  }

  /** Whether the broker deletes records by age or size. */
  public static boolean deletesRecords(Map<String, String> settings) {
    return settings.getOrDefault(TopicConfig.CLEANUP_POLICY_CONFIG, "").contains("delete")
        && (number(settings, TopicConfig.RETENTION_MS_CONFIG) != Long.MAX_VALUE
            || number(settings, TopicConfig.RETENTION_BYTES_CONFIG) != Long.MAX_VALUE);
  }

  /** This rule, but Lull does not start on a topic that breaks it. */
  public TopicRule required() {
    return requiredIf(all -> true);
  }

  public TopicRule requiredIf(Predicate<Map<String, String>> condition) {
    return new TopicRule(name, value, isMet, condition, otherwise);
  }

  /** This rule, but a new topic gets a value that leaves more room than the rule asks for. */
  public TopicRule createdWith(long initial) {
    return new TopicRule(name, Long.toString(initial), isMet, losesMessages, otherwise);
  }

  private static long number(Map<String, String> settings, String name) {
    return rank(Long.parseLong(settings.getOrDefault(name, "-1")));
  }

  private static long rank(long number) {
    return number < 0 ? Long.MAX_VALUE : number;
  }
}
