package dev.lull.steps.debounce;

import dev.lull.api.json.FieldPath;
import dev.lull.api.json.FieldSelector;
import dev.lull.api.setting.ConfigNode;
import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.JsonSchemas;
import dev.lull.api.setting.SettingType;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import dev.lull.api.setting.Settings;
import dev.lull.api.step.ChatStepConfig;
import dev.lull.api.step.Step;
import dev.lull.api.step.StepContext;
import dev.lull.api.step.StepKind;
import dev.lull.api.step.StepKind.PipelineContext;
import dev.lull.steps.debounce.turn.TurnConfig;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The settings of {@code debounce}, which collects a key's messages until it falls silent. */
public final class DebounceConfig extends Settings implements ChatStepConfig {
  enum KeywordMatch {
    WORD,
    CONTAINS
  }

  enum OnDuplicate {
    INCLUDE,
    IGNORE,
    FLUSH
  }

  enum Keep {
    ALL,
    LAST
  }

  enum OnLateEdit {
    ASIDE,
    MESSAGE
  }

  static final class ShortMessage extends Settings {
    final Integer underWords =
        required(
            "underWords",
            SettingTypes.wholeNumber(1, 100_000),
            "A text of fewer words than this is short.");
    final Long silence =
        required("silence", SettingTypes.DURATION, "The silence after a short text.");

    private ShortMessage(SettingValues values) {
      super(values);
    }
  }

  /** The silence of {@code firstMessage: immediate}; any duration is above it. */
  static final long IMMEDIATE = 0;

  public static final StepKind KIND =
      new StepKind(
          "debounce", "Collects a key's messages until it falls silent.", DebounceConfig::new);

  final Long silence =
      required("silence", SettingTypes.DURATION, "Flush this long after the last message.");
  final MessageFields fields =
      new MessageFields(
          withDefault("text", SettingTypes.PATH, "message", "Where a message's text is."),
          withDefault("id", SettingTypes.SELECTOR, "id", "Where a message's id is."));
  final String separator = withDefault("separator", SettingTypes.TEXT, "\n", "Joins the texts.");
  final long maxWait =
      withDefault(
          "maxWait",
          SettingTypes.DURATION_OR_ZERO,
          "0",
          "Flush this long after the first message at the latest; 0 is off.");
  final int maxMessages =
      withDefault(
          "maxMessages",
          SettingTypes.wholeNumber(0, Integer.MAX_VALUE),
          "0",
          "Flush on this many messages; 0 is off.");
  private final Optional<Integer> givenMaxBytes =
      optional(
          "maxBytes",
          SettingTypes.size("1B", "64MiB"),
          "The largest batch. Default: limits.record.");
  private final Optional<List<String>> keywords =
      optional("keywords", triggerWords(";"), "Flush when a text holds one of these.");
  private final KeywordMatch keywordMatch =
      withDefault(
          "keywordMatch",
          SettingTypes.choice(KeywordMatch.class),
          "word",
          "Whether a keyword must stand as a whole word.");
  private final Optional<List<String>> endWords =
      optional("endWords", triggerWords(","), "Flush when a text ends with one of these.");
  private final Optional<List<String>> cancelWords =
      optional(
          "cancelWords",
          wholeTexts(),
          "Set the key's unflushed messages aside when a text is one of these.");
  final @Nullable Long firstSilence =
      optional(
              "firstMessage",
              firstMessage(),
              "For the first message of a session: immediate, or another silence.")
          .flatMap(first -> first)
          .orElse(null);
  final long sessionTtl =
      withDefault(
          "sessionTtl",
          SettingTypes.DURATION,
          "24h",
          "A session ends after this long without a message.");
  final @Nullable ShortMessage shortMessage =
      nullable(
          "shortMessage",
          ConfigSection.typeOf(ShortMessage::new),
          "Another silence after a text of few words.");
  final OnDuplicate onDuplicate =
      withDefault(
          "onDuplicate",
          SettingTypes.choice(OnDuplicate.class),
          "include",
          "What to do with a text equal to the window's last.");
  final boolean tidy =
      withDefault(
          "tidy",
          SettingTypes.FLAG,
          "false",
          "In fullMessage, trim texts and drop empty and repeated ones.");
  final MessageOrder order =
      new MessageOrder(
          nullable(
              "orderBy",
              SettingTypes.PATH,
              "Sort the batch by this number or time instead of by arrival."));
  final Keep keep =
      withDefault(
          "keep",
          SettingTypes.choice(Keep.class),
          "all",
          "Whether the output is a batch, or only the last message.");
  final long typingHold =
      withDefault(
          "typingHold",
          SettingTypes.DURATION_OR_ZERO,
          "5s",
          "How long a typing signal holds a window open.");
  private final Optional<List<String>> resetWords =
      optional("resetWords", wholeTexts(), "As cancelWords, and the key's history is forgotten.");
  final boolean acceptsLateEdit =
      withDefault(
              "onLateEdit",
              SettingTypes.choice(OnLateEdit.class),
              "aside",
              "Whether an edit that finds no message is taken as a new one.")
          == OnLateEdit.MESSAGE;
  final long pauseFor =
      withDefault(
          "pauseFor",
          SettingTypes.DURATION,
          "30m",
          "How long a pause signal lasts, unless it says.");
  final @Nullable FieldPath silenceFrom =
      nullable(
          "silenceFrom",
          SettingTypes.PATH,
          "Where a message has a duration that replaces the silence after it.");
  final List<MessageRule> rules =
      optional(
              "rules",
              MessageRule.TYPE.list(),
              "What is different for some messages. The first that is true applies.")
          .orElse(List.of());
  final boolean isAdaptive =
      withDefault(
          "adaptive",
          SettingTypes.FLAG,
          "false",
          "Learn from the traffic to wait less after a message that is probably the last.");

  final int maxBytes;
  final TriggerWords triggerWords;

  final TurnConfig turns;

  private DebounceConfig(SettingValues values, PipelineContext context) {
    super(values);
    maxBytes = givenMaxBytes.orElse(context.limits().record());
    triggerWords =
        new TriggerWords(
            keywords.orElse(List.of()),
            keywordMatch == KeywordMatch.WORD,
            endWords.orElse(List.of()),
            cancelWords.orElse(List.of()),
            resetWords.orElse(List.of()));

    turns = new TurnConfig(values, context, sessionTtl, maxBytes, acceptsLateEdit);
    check(context);
    stopWithout(silence);
  }

  private void check(PipelineContext context) {
    if (maxBytes > context.limits().record()) {
      reject(
          "maxBytes",
          "expected at most limits.record ("
              + context.limits().record()
              + " bytes), found "
              + maxBytes);
    }
    if (keep == Keep.ALL && maxBytes < BatchWriter.MIN_BYTES) {
      reject(
          "maxBytes",
          "no batch is smaller than "
              + BatchWriter.MIN_BYTES
              + " bytes, so every message would be dead");
    }
    if (holdsTurns() && keep == Keep.LAST) {
      reject("whileBusy", "turns need batches, so they do not work with 'keep: last'");
    }
  }

  @Override
  public Step start(StepContext context) {
    return new Debounce(this, context);
  }

  @Override
  public OptionalLong seenIdRetention() {
    return firstSilence == null && !acceptsLateEdit
        ? OptionalLong.empty()
        : OptionalLong.of(sessionTtl);
  }

  @Override
  public List<String> outputTopics() {
    Stream<String> ofTurns =
        Stream.concat(
            Stream.of(turns.replies).filter(topic -> holdsTurns()), interruptsTopic().stream());
    Stream<String> ofRules =
        rules.stream().flatMap(rule -> Stream.ofNullable(rule.effect().to())).distinct();
    return Stream.concat(ofTurns, ofRules).toList();
  }

  @Override
  public Optional<String> interruptsTopic() {
    return turns.sendsInterrupts() ? Optional.of(turns.interrupts) : Optional.empty();
  }

  @Override
  public boolean holdsTurns() {
    return turns.isOn();
  }

  @Override
  public OptionalLong doneTimeout() {
    return holdsTurns() ? OptionalLong.of(turns.busyTimeout) : OptionalLong.empty();
  }

  @Override
  public OutputShape outputShape(OutputShape incoming) {
    return keep == Keep.ALL ? OutputShape.BATCH : incoming;
  }

  @Override
  public FieldSelector messageId() {
    return fields.id();
  }

  @Override
  public FieldPath messageText() {
    return fields.text();
  }

  @Override
  public Optional<String> repliesTopic() {
    return holdsTurns() ? Optional.of(turns.replies) : Optional.empty();
  }

  /** In milliseconds. */
  public long silence() {
    return silence;
  }

  /** Whether any setting looks at a message's text. */
  boolean readsText() {
    return !triggerWords.isEmpty()
        || shortMessage != null
        || isAdaptive
        || onDuplicate != OnDuplicate.INCLUDE;
  }

  private static SettingType<List<String>> wholeTexts() {
    return word().oneOrMore().or(ConfigNode.Sequence.class::isInstance, word().list());
  }

  private static SettingType<String> word() {
    return SettingTypes.TEXT.map(UnicodeText::trim).where(word -> !word.isEmpty(), "a word");
  }

  private static SettingType<List<String>> triggerWords(String splitAt) {
    return SettingTypes.TEXT
        .map(
            all ->
                Arrays.stream(all.split(splitAt))
                    .map(UnicodeText::trim)
                    .filter(word -> !word.isEmpty())
                    .toList())
        .or(ConfigNode.Sequence.class::isInstance, word().list());
  }

  private static SettingType<Optional<Long>> firstMessage() {
    Map<String, Optional<Long>> named =
        Map.of("immediate", Optional.of(IMMEDIATE), "off", Optional.empty());
    return SettingType.scalar(
            "immediate, off or a duration",
            () -> JsonSchemas.of("string"),
            word -> Optional.ofNullable(named.get(word)))
        .or(
            node -> node instanceof ConfigNode.Scalar scalar && scalar.text().matches("[\\d.Pp].*"),
            SettingTypes.DURATION.map(Optional::of));
  }
}
