package dev.lull.infra.kafka;

import dev.lull.api.setting.NameSuggestions;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeSet;
import java.util.regex.Pattern;
import org.apache.kafka.clients.admin.AdminClientConfig;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.common.config.ConfigDef;
import org.apache.kafka.common.config.ConfigException;
import org.apache.kafka.storage.internals.log.LogConfig;
import org.apache.kafka.streams.StreamsConfig;

/** Checks the properties under {@code kafka:} against what Kafka's own clients declare. */
public final class KafkaPropertyValidator {
  private static final String ANY = ".*";
  private static final String NO_HANDLERS_REASON =
      "Lull's dead topic does this job, and a handler could drop records";

  /** A property, a regular expression for the values that Lull cannot work with, and the reason. */
  private record ForbiddenValue(String name, String values, String reason) {}

  private static final List<ForbiddenValue> FORBIDDEN =
      List.of(
          new ForbiddenValue(
              "application.id", ANY, "set 'application' at the top of the file instead"),
          new ForbiddenValue(
              "group.id", ANY, "each pipeline has its own group, named after 'application'"),
          new ForbiddenValue("transactional.id", ANY, "each stream thread has its own"),
          new ForbiddenValue(
              "group.protocol", "(?i)consumer", "Kafka Streams has only 'classic' and 'streams'"),
          new ForbiddenValue(
              "max.task.idle.ms",
              "-.*",
              "records would be processed while earlier ones lie unread in another topic"),
          new ForbiddenValue(
              "isolation.level", "(?i)read_uncommitted", "aborted records would be processed"),
          new ForbiddenValue(
              "enable.auto.commit",
              "(?i)true",
              "offsets would be committed for records that are not finished"),
          new ForbiddenValue(
              "auto.offset.reset",
              "(?i)(?!earliest$).*",
              "records in internal topics would be skipped; to skip old input, set 'startAt: latest'"),
          new ForbiddenValue(
              "acks", "0|1", "acknowledged records could be lost; leave it at 'all'"),
          new ForbiddenValue(
              "enable.idempotence", "(?i)false", "retries would repeat and reorder records"),
          new ForbiddenValue(
              "default.timestamp.extractor", ANY, "the clock goes by each record's own timestamp"),
          new ForbiddenValue("default.client.supplier", ANY, "Lull supplies its own clients"),
          new ForbiddenValue("deserialization.exception.handler", ANY, NO_HANDLERS_REASON),
          new ForbiddenValue("default.deserialization.exception.handler", ANY, NO_HANDLERS_REASON),
          new ForbiddenValue("production.exception.handler", ANY, NO_HANDLERS_REASON),
          new ForbiddenValue("default.production.exception.handler", ANY, NO_HANDLERS_REASON),
          new ForbiddenValue("processing.exception.handler", ANY, NO_HANDLERS_REASON));

  private static final Pattern CLIENT_PREFIX =
      Pattern.compile("^((main|restore|global)\\.consumer|consumer|producer|admin)\\.");

  private final List<ConfigDef> declarations =
      List.of(
          StreamsConfig.configDef(),
          ConsumerConfig.configDef(),
          ProducerConfig.configDef(),
          AdminClientConfig.configDef());

  /**
   * Returns the error in the property, if it has one. The value may be a secret, so it is never
   * quoted.
   */
  public Optional<String> validate(String fullName, String value) {
    if (fullName.startsWith(StreamsConfig.TOPIC_PREFIX)) {
      return validateTopicSetting(fullName.substring(StreamsConfig.TOPIC_PREFIX.length()), value);
    }
    String name = CLIENT_PREFIX.matcher(fullName).replaceFirst("");
    if (name.equals(StreamsConfig.GROUP_PROTOCOL_CONFIG)
        && !name.equals(fullName)
        && value.strip().equalsIgnoreCase("streams")) {
      return Optional.of("this is a property of Kafka Streams, so write it without a prefix");
    }
    for (ForbiddenValue forbidden : FORBIDDEN) {
      if (forbidden.name.equals(name) && value.strip().matches(forbidden.values)) {
        return Optional.of("this cannot work: " + forbidden.reason);
      }
    }
    if (name.equals(StreamsConfig.BOOTSTRAP_SERVERS_CONFIG)) {
      return value.isBlank() ? Optional.empty() : KafkaCluster.addressError(value);
    }
    Optional<ConfigDef.ConfigKey> key =
        declarations.stream()
            .map(all -> all.configKeys().get(name))
            .filter(Objects::nonNull)
            .findFirst();
    if (key.isPresent()) {
      return validateValue(key.get(), value);
    }
    // Plug-ins, such as a cloud's login handler, have properties that Kafka does not declare.
    List<String> known =
        declarations.stream().flatMap(all -> all.names().stream()).sorted().toList();
    return NameSuggestions.within(Math.min(3, name.length() / 4), name, known)
        .map(suggestion -> "unknown Kafka property; did you mean '" + suggestion + "'?");
  }

  /** A vendor's broker may have topic settings that Kafka does not declare, so those pass. */
  private static Optional<String> validateTopicSetting(String name, String value) {
    Map<String, ConfigDef.ConfigKey> known = LogConfig.configKeys();
    ConfigDef.ConfigKey key = known.get(name);
    if (key == null) {
      return NameSuggestions.within(2, name, new TreeSet<>(known.keySet()))
          .map(suggestion -> "unknown topic setting; did you mean 'topic." + suggestion + "'?");
    }
    // The ranges differ between broker versions, so only the type is checked.
    try {
      if (!value.isBlank()) {
        ConfigDef.parseType(name, value, key.type);
      }
      return Optional.empty();
    } catch (ConfigException e) {
      return Optional.of(
          "expected a value of Kafka's type " + key.type.name().toLowerCase(Locale.ROOT));
    }
  }

  private static Optional<String> validateValue(ConfigDef.ConfigKey key, String value) {
    if (value.startsWith("${")) {
      return Optional.empty();
    }
    try {
      Object parsed = ConfigDef.parseType(key.name, value, key.type);
      if (key.validator != null) {
        key.validator.ensureValid(key.name, parsed);
      }
      return Optional.empty();
    } catch (ConfigException e) {
      if (key.type == ConfigDef.Type.CLASS) {
        return Optional.of("this class is not on the class path; put its jar in Lull's lib folder");
      }
      String allowed = key.validator == null ? "" : " in " + key.validator;
      return Optional.of(
          "expected a value of Kafka's type " + key.type.name().toLowerCase(Locale.ROOT) + allowed);
    }
  }
}
