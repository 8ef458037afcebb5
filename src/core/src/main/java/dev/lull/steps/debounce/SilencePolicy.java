package dev.lull.steps.debounce;

import com.fasterxml.jackson.databind.JsonNode;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.json.FieldPath;
import dev.lull.api.json.JsonScalars;
import dev.lull.api.setting.UnitParser;
import dev.lull.api.step.Message;
import dev.lull.api.step.StepContext;
import dev.lull.steps.debounce.MessageRule.Effect;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * Decides the silence after a message. The first that applies wins: a rule's {@code silence},
 * {@code silenceFrom}, {@code firstMessage}, {@code shortMessage}, {@code adaptive}, {@code
 * silence}.
 */
final class SilencePolicy {
  private static final long MAX_SILENCE_FROM = Duration.ofHours(24).toMillis();

  private final DebounceConfig config;
  private final @Nullable AdaptiveSilence adaptive;

  SilencePolicy(DebounceConfig config, StepContext context) {
    this.config = config;
    this.adaptive = config.isAdaptive ? new AdaptiveSilence(config.silence, context) : null;
  }

  /** The silence that a rule or the message itself asks for, or null. Changes no state. */
  @Nullable Long requested(Message message, Effect rule) throws InvalidRecordException {
    FieldPath path = config.silenceFrom;
    JsonNode found = path == null || rule.silence() != null ? null : path.findTree(message.value());
    if (found == null) {
      return rule.silence();
    }
    return UnitParser.duration(found)
        .filter(millis -> millis <= MAX_SILENCE_FROM)
        .orElseThrow(
            () ->
                new InvalidRecordException(
                    InvalidRecordException.Code.INVALID_FIELD,
                    "expected a duration of at most 24h at '"
                        + path
                        + "', found "
                        + JsonScalars.describe(found)));
  }

  /** {@code requested} is from {@link #requested}, or else the silence of {@code firstMessage}. */
  long afterMessage(String key, @Nullable String text, @Nullable Long requested) {
    Long fixed = requested != null ? requested : ifShort(text);
    if (adaptive == null) {
      return fixed != null ? fixed : config.silence;
    }
    long learned = adaptive.onMessage(key, text, fixed == null);
    return fixed != null ? fixed : learned;
  }

  /** The same for an edit's new text, from which nothing is learned. */
  long afterEdit(String key, @Nullable String text, @Nullable Long requested) {
    Long fixed = requested != null ? requested : ifShort(text);
    if (fixed != null) {
      return fixed;
    }
    return adaptive == null ? config.silence : adaptive.afterEdit(key, text);
  }

  private @Nullable Long ifShort(@Nullable String text) {
    DebounceConfig.ShortMessage rule = config.shortMessage;
    return rule != null && (text == null || UnicodeText.hasFewerWords(text, rule.underWords))
        ? rule.silence
        : null;
  }
}
