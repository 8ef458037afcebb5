package dev.lull.steps.debounce;

import static dev.lull.api.setting.Setting.optional;
import static dev.lull.api.setting.Setting.required;
import static dev.lull.api.setting.Setting.withDefault;

import dev.lull.api.json.FieldPath;
import dev.lull.api.json.FieldSelector;
import dev.lull.api.setting.ConfigNode;
import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.JsonSchemas;
import dev.lull.api.setting.Setting;
import dev.lull.api.setting.SettingType;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import dev.lull.api.step.Step;
import dev.lull.api.step.StepConfig;
import dev.lull.api.step.StepContext;
import dev.lull.api.step.StepKind;
import dev.lull.api.step.StepKind.PipelineContext;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The settings of {@code debounce}, which collects a key's messages until it falls silent. */
public final class DebounceConfig implements StepConfig {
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

  record ShortMessage(int underWords, long silence) {}

  /** The silence of {@code firstMessage: immediate}; any duration is above it. */
  static final long IMMEDIATE = 0;

  private static final Setting<Integer> UNDER_WORDS =
      required(
          "underWords",
          SettingTypes.wholeNumber(1, 100_000),
          "A text of fewer words than this is short.");
  private static final Setting<Long> SHORT_SILENCE =
      required("silence", SettingTypes.DURATION, "The silence after a short text.");

  private static final Setting<Long> SILENCE =
      required("silence", SettingTypes.DURATION, "Flush this long after the last message.");
  private static final Setting<FieldPath> TEXT =
      withDefault("text", SettingTypes.PATH, "message", "Where a message's text is.");
  private static final Setting<FieldSelector> ID =
      withDefault("id", SettingTypes.SELECTOR, "id", "Where a message's id is.");
  private static final Setting<String> SEPARATOR =
      withDefault("separator", SettingTypes.TEXT, "\n", "Joins the texts.");
  private static final Setting<Long> MAX_WAIT =
      withDefault(
          "maxWait",
          SettingTypes.DURATION_OR_ZERO,
          "0",
          "Flush this long after the first message at the latest; 0 is off.");
  private static final Setting<Integer> MAX_MESSAGES =
      withDefault(
          "maxMessages",
          SettingTypes.wholeNumber(0, Integer.MAX_VALUE),
          "0",
          "Flush on this many messages; 0 is off.");
  private static final Setting<Integer> MAX_BYTES =
      optional(
          "maxBytes",
          SettingTypes.size("1B", "64MiB"),
          "The largest batch. Default: limits.record.");
  private static final Setting<List<String>> KEYWORDS =
      optional("keywords", triggerWords(";"), "Flush when a text holds one of these.");
  private static final Setting<KeywordMatch> KEYWORD_MATCH =
      withDefault(
          "keywordMatch",
          SettingTypes.choice(KeywordMatch.class),
          "word",
          "Whether a keyword must stand as a whole word.");
  private static final Setting<List<String>> END_WORDS =
      optional("endWords", triggerWords(","), "Flush when a text ends with one of these.");
  private static final Setting<List<String>> CANCEL_WORDS =
      optional(
          "cancelWords",
          wholeTexts(),
          "Set the key's unflushed messages aside when a text is one of these.");
  private static final Setting<Optional<Long>> FIRST_MESSAGE =
      optional(
          "firstMessage",
          firstMessage(),
          "For the first message of a session: immediate, or another silence.");
  private static final Setting<Long> SESSION_TTL =
      withDefault(
          "sessionTtl",
          SettingTypes.DURATION,
          "24h",
          "A session ends after this long without a message.");
  private static final Setting<ShortMessage> SHORT_MESSAGE =
      optional(
          "shortMessage",
          new ConfigSection(UNDER_WORDS, SHORT_SILENCE)
              .as(v -> new ShortMessage(v.get(UNDER_WORDS), v.get(SHORT_SILENCE))),
          "Another silence after a text of few words.");
  private static final Setting<OnDuplicate> ON_DUPLICATE =
      withDefault(
          "onDuplicate",
          SettingTypes.choice(OnDuplicate.class),
          "include",
          "What to do with a text equal to the window's last.");
  private static final Setting<Boolean> TIDY =
      withDefault(
          "tidy",
          SettingTypes.FLAG,
          "false",
          "In fullMessage, trim texts and drop empty and repeated ones.");
  private static final Setting<FieldPath> ORDER_BY =
      optional(
          "orderBy",
          SettingTypes.PATH,
          "Sort the batch by this number or time instead of by arrival.");
  private static final Setting<Keep> KEEP =
      withDefault(
          "keep",
          SettingTypes.choice(Keep.class),
          "all",
          "Whether the output is a batch, or only the last message.");
  private static final Setting<Long> TYPING_HOLD =
      withDefault(
          "typingHold",
          SettingTypes.DURATION_OR_ZERO,
          "5s",
          "How long a typing signal holds a window open.");
  private static final Setting<List<String>> RESET_WORDS =
      optional("resetWords", wholeTexts(), "As cancelWords, and the key's history is forgotten.");
  private static final Setting<OnLateEdit> ON_LATE_EDIT =
      withDefault(
          "onLateEdit",
          SettingTypes.choice(OnLateEdit.class),
          "aside",
          "Whether an edit that finds no message is taken as a new one.");
  private static final Setting<Long> PAUSE_FOR =
      withDefault(
          "pauseFor",
          SettingTypes.DURATION,
          "30m",
          "How long a pause signal lasts, unless it says.");
  private static final Setting<FieldPath> SILENCE_FROM =
      optional(
          "silenceFrom",
          SettingTypes.PATH,
          "Where a message has a duration that replaces the silence after it.");
  private static final Setting<List<MessageRule>> RULES =
      optional(
          "rules",
          MessageRule.TYPE.list(),
          "What is different for some messages. The first that is true applies.");
  private static final Setting<Boolean> ADAPTIVE =
      withDefault(
          "adaptive",
          SettingTypes.FLAG,
          "false",
          "Learn from the traffic to wait less after a message that is probably the last.");

  public static final StepKind KIND =
      new StepKind(
          "debounce",
          "Collects a key's messages until it falls silent.",
          new ConfigSection(
                  SILENCE,
                  TEXT,
                  ID,
                  SEPARATOR,
                  MAX_WAIT,
                  MAX_MESSAGES,
                  MAX_BYTES,
                  KEYWORDS,
                  KEYWORD_MATCH,
                  END_WORDS,
                  CANCEL_WORDS,
                  FIRST_MESSAGE,
                  SESSION_TTL,
                  SHORT_MESSAGE,
                  ON_DUPLICATE,
                  TIDY,
                  ORDER_BY,
                  KEEP,
                  TYPING_HOLD,
                  RESET_WORDS,
                  ON_LATE_EDIT,
                  PAUSE_FOR,
                  SILENCE_FROM,
                  RULES,
                  ADAPTIVE)
              .and(TurnConfig.SETTINGS),
          DebounceConfig::new);

  final long silence;
  final MessageFields fields;
  final String separator;
  final long maxWait;
  final int maxMessages;
  final int maxBytes;
  final TriggerWords triggerWords;
  final @Nullable Long firstSilence;
  final @Nullable ShortMessage shortMessage;
  final OnDuplicate onDuplicate;
  final boolean tidy;
  final MessageOrder order;
  final Keep keep;
  final long typingHold;
  final long sessionTtl;
  final boolean acceptsLateEdit;
  final long pauseFor;
  final @Nullable FieldPath silenceFrom;
  final List<MessageRule> rules;
  final boolean isAdaptive;
  final TurnConfig turns;

  private DebounceConfig(SettingValues values, PipelineContext context) {
    fields = new MessageFields(values.get(TEXT), values.get(ID));
    separator = values.get(SEPARATOR);
    maxWait = values.get(MAX_WAIT);
    maxMessages = values.get(MAX_MESSAGES);
    maxBytes = values.find(MAX_BYTES).orElse(context.limits().record());
    triggerWords =
        new TriggerWords(
            values.find(KEYWORDS).orElse(List.of()),
            values.get(KEYWORD_MATCH) == KeywordMatch.WORD,
            values.find(END_WORDS).orElse(List.of()),
            values.find(CANCEL_WORDS).orElse(List.of()),
            values.find(RESET_WORDS).orElse(List.of()));
    firstSilence = values.find(FIRST_MESSAGE).flatMap(first -> first).orElse(null);
    sessionTtl = values.get(SESSION_TTL);
    shortMessage = values.find(SHORT_MESSAGE).orElse(null);
    onDuplicate = values.get(ON_DUPLICATE);
    tidy = values.get(TIDY);
    order = new MessageOrder(values.find(ORDER_BY).orElse(null));
    keep = values.get(KEEP);
    typingHold = values.get(TYPING_HOLD);
    acceptsLateEdit = values.get(ON_LATE_EDIT) == OnLateEdit.MESSAGE;
    pauseFor = values.get(PAUSE_FOR);
    silenceFrom = values.find(SILENCE_FROM).orElse(null);
    rules = values.find(RULES).orElse(List.of());
    isAdaptive = values.get(ADAPTIVE);
    turns = TurnConfig.read(values, context);
    check(values, context);
    silence = values.get(SILENCE);
  }

  private void check(SettingValues values, PipelineContext context) {
    if (maxBytes > context.limits().record()) {
      values.reject(
          MAX_BYTES,
          "expected at most limits.record ("
              + context.limits().record()
              + " bytes), found "
              + maxBytes);
    }
    if (keep == Keep.ALL && maxBytes < BatchWriter.MIN_BYTES) {
      values.reject(
          MAX_BYTES,
          "no batch is smaller than "
              + BatchWriter.MIN_BYTES
              + " bytes, so every message would be dead");
    }
    if (holdsTurns() && keep == Keep.LAST) {
      values.reject(
          TurnConfig.WHILE_BUSY, "turns need batches, so they do not work with 'keep: last'");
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
            Stream.of(turns.replies()).filter(topic -> holdsTurns()), interruptsTopic().stream());
    Stream<String> ofRules =
        rules.stream().flatMap(rule -> Stream.ofNullable(rule.effect().to())).distinct();
    return Stream.concat(ofTurns, ofRules).toList();
  }

  @Override
  public Optional<String> interruptsTopic() {
    return turns.sendsInterrupts() ? Optional.of(turns.interrupts()) : Optional.empty();
  }

  @Override
  public boolean holdsTurns() {
    return turns.isOn();
  }

  @Override
  public OptionalLong doneTimeout() {
    return holdsTurns() ? OptionalLong.of(turns.busyTimeout()) : OptionalLong.empty();
  }

  @Override
  public OutputShape outputShape(OutputShape incoming) {
    return keep == Keep.ALL ? OutputShape.BATCH : incoming;
  }

  @Override
  public Optional<FieldSelector> messageId() {
    return Optional.of(fields.id());
  }

  @Override
  public Optional<FieldPath> messageText() {
    return Optional.of(fields.text());
  }

  @Override
  public Optional<String> repliesTopic() {
    return holdsTurns() ? Optional.of(turns.replies()) : Optional.empty();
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
