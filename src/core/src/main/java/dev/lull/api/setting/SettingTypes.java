package dev.lull.api.setting;

import com.fasterxml.jackson.databind.node.TextNode;
import dev.lull.api.json.FieldPath;
import dev.lull.api.json.FieldSelector;
import dev.lull.api.json.JsonScalars;
import java.net.URI;
import java.net.URISyntaxException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import org.apache.commons.text.CaseUtils;

/** The common types of settings. */
public final class SettingTypes {
  public static final SettingType<String> TEXT =
      SettingType.scalar("text", () -> JsonSchemas.of("string", "number", "boolean"), Optional::of);

  public static final SettingType<Boolean> FLAG =
      SettingType.scalar(
          "true or false",
          () -> JsonSchemas.anyOf(JsonSchemas.of("boolean"), JsonSchemas.variable()),
          text ->
              Optional.ofNullable(
                  Map.of("true", true, "false", false).get(text.toLowerCase(Locale.ROOT))));

  /** In milliseconds. */
  public static final SettingType<Long> DURATION_OR_ZERO =
      SettingType.scalar(
          "a duration such as 250ms, 10s, 1.5m, 24h or 7d, in whole milliseconds and at most 3650d",
          () -> JsonSchemas.of("string", "number"),
          UnitParser::duration);

  /** In milliseconds. */
  public static final SettingType<Long> DURATION =
      DURATION_OR_ZERO.where(millis -> millis > 0, "a duration above zero");

  public static final SettingType<FieldPath> PATH =
      SettingType.scalar(
          "a path such as entry[0].text.body", () -> JsonSchemas.of("string"), FieldPath::parse);

  public static final SettingType<FieldSelector> SELECTOR = selector();

  public static final int MAX_TOPIC_LENGTH = 249;

  public static final SettingType<String> TOPIC =
      matching(
          "a topic name of up to 249 letters, digits, '.', '_' and '-'",
          "(?!\\.\\.?$)[A-Za-z0-9._-]{1,249}");

  /**
   * The name of a pipeline or a step. It has no dots, because it becomes part of topic names, where
   * a dot ends it.
   */
  public static final SettingType<String> NAME =
      matching("a name of up to 60 letters, digits, '_' and '-'", "[A-Za-z0-9_-]{1,60}");

  private SettingTypes() {}

  public static SettingType<String> matching(String expected, String regex) {
    return SettingType.scalar(
        expected,
        () -> JsonSchemas.of("string"),
        text -> Optional.of(text).filter(t -> t.matches(regex)));
  }

  /**
   * A type for secrets. Its error never quotes the value, since the secret may be written in the
   * file itself.
   */
  public static <T> SettingType<T> secret(String expected, Function<String, Optional<T>> parser) {
    return new SettingType<>(
        () -> JsonSchemas.of("string", "number"),
        node ->
            parser
                .apply(TEXT.read(node))
                .orElseThrow(
                    () -> new InvalidConfigException(node.line(), "expected " + expected)));
  }

  /**
   * An http or https URL, whose path and query may hold secrets. A URL with user info is rejected,
   * and {@code credentials} tells the user where to put that instead.
   */
  public static SettingType<URI> url(String credentials) {
    return new SettingType<>(() -> JsonSchemas.of("string"), node -> url(node, credentials));
  }

  public static SettingType<Integer> wholeNumber(int min, int max) {
    return SettingType.scalar(
        "a whole number from " + min + " to " + max,
        () ->
            JsonSchemas.anyOf(
                JsonSchemas.of("integer").put("minimum", min).put("maximum", max),
                JsonSchemas.variable()),
        text ->
            JsonScalars.wholeNumber(TextNode.valueOf(text), min, max).stream()
                .mapToObj(n -> (int) n)
                .findFirst());
  }

  /** A size in bytes, between two bounds that are written as in a file. */
  public static SettingType<Integer> size(String min, String max) {
    long low = UnitParser.size(min).orElseThrow();
    long high = UnitParser.size(max).orElseThrow();
    return SettingType.scalar(
        "a size from " + min + " to " + max + ", in bytes or with a unit as in 900KiB or 1MB",
        () -> JsonSchemas.of("string", "integer"),
        text -> UnitParser.size(text).filter(n -> n >= low && n <= high).map(Long::intValue));
  }

  /** One of an enum's constants, written in camel case. */
  public static <E extends Enum<E>> SettingType<E> choice(Class<E> kind) {
    Map<String, E> byWord = new LinkedHashMap<>();
    for (E constant : kind.getEnumConstants()) {
      byWord.put(CaseUtils.toCamelCase(constant.name(), false, '_'), constant);
    }
    return new SettingType<>(
        () -> JsonSchemas.enumOrVariable(byWord.keySet()),
        node -> {
          String word = node instanceof ConfigNode.Scalar scalar ? scalar.text() : "";
          E chosen = byWord.get(word);
          if (chosen != null) {
            return chosen;
          }
          String guess =
              NameSuggestions.within(2, word, byWord.keySet())
                  .map(w -> " (did you mean '" + w + "'?)")
                  .orElse("");
          throw InvalidConfigException.expected(
              "one of " + String.join(", ", byWord.keySet()) + guess, node);
        });
  }

  /** Whether the node starts like a number, for settings that take a number or a word. */
  public static boolean isNumeric(ConfigNode node) {
    return node instanceof ConfigNode.Scalar scalar && scalar.text().matches("[-+]?[\\d.]+");
  }

  private static SettingType<FieldSelector> selector() {
    SettingType<FieldSelector> single =
        SettingType.scalar(
            "a path, a template in quotes such as \"{user}_{group}\", or {firstOf: [paths]}",
            () -> JsonSchemas.of("string"),
            FieldSelector::parse);
    Setting<List<FieldSelector>> firstOf =
        Setting.required(
            "firstOf",
            single.oneOrMore(),
            "Paths or templates; the first that finds something is used.");
    return single.or(
        ConfigNode.Mapping.class::isInstance,
        new ConfigSection(firstOf)
            .<FieldSelector>as(values -> new FieldSelector.FirstOf(values.get(firstOf))));
  }

  private static URI url(ConfigNode node, String credentials) {
    String text = TEXT.read(node);
    if (text.matches("[^/]*//[^/?#]*@.*")) {
      throw new InvalidConfigException(
          node.line(),
          "give the credentials " + credentials + ", not in the address, which is logged");
    }
    try {
      URI url = new URI(text);
      if (text.matches("https?://[^#]+") && url.getHost() != null && url.getPort() <= 65_535) {
        return url;
      }
    } catch (URISyntaxException e) {
      throw InvalidConfigException.expected(
          "an http or https address (" + e.getReason() + ")", node);
    }
    throw InvalidConfigException.expected(
        "an http or https address"
            + (text.matches("https?://[^/]*_.*") ? " whose host has no underscore" : ""),
        node);
  }
}
