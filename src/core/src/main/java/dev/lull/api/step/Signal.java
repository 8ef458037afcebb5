package dev.lull.api.step;

import com.fasterxml.jackson.databind.JsonNode;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.fault.SafeText;
import dev.lull.api.json.Json;
import dev.lull.api.json.JsonScalars;
import dev.lull.api.setting.NameSuggestions;
import dev.lull.api.setting.UnitParser;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/** The values of the {@code lull-signal} header. */
public enum Signal {
  TYPING,
  FLUSH,
  CANCEL,
  EDIT,
  DELETE,
  DONE,
  KEEPALIVE,
  PAUSE,
  RESUME,
  FORGET;

  // The reasons with which cancel, pause and forget set records aside.
  public static final String CANCELLED = "cancelled";
  public static final String PAUSED = "paused";

  /** An aside record with this reason has no value. */
  public static final String FORGOTTEN = "forgotten";

  /** What a step did with a signal. */
  public enum Outcome {
    /** The step did not take the signal's value, so later steps get the signal too. */
    SEEN,
    /** The step took the signal's value, such as an edit or a reply, so no other step may. */
    TAKEN,
    /**
     * The value was meant for this kind of step, but came too late. It goes aside unless a later
     * step takes it.
     */
    LATE
  }

  public static Signal fromWireName(String name) throws InvalidRecordException {
    for (Signal signal : values()) {
      if (signal.wireName().equals(name)) {
        return signal;
      }
    }
    List<String> names = Arrays.stream(values()).map(Signal::wireName).toList();
    throw new InvalidRecordException(
        InvalidRecordException.Code.UNKNOWN_SIGNAL,
        "unknown signal " + SafeText.quote(name) + "; " + NameSuggestions.hint(name, names));
  }

  /**
   * Whether a {@code done} or {@code keepalive} signal applies to this id: it names that id, or
   * names none.
   */
  public static boolean refersTo(Message signal, String id) {
    JsonNode named = signal.value().tree().path("batchId");
    return named.isMissingNode() || named.isNull() || id.equals(named.asText());
  }

  /** Why a key's queued records go aside, if this signal cancels them. */
  public Optional<String> cancelReason() {
    return switch (this) {
      case CANCEL -> Optional.of(CANCELLED);
      case PAUSE -> Optional.of(PAUSED);
      case FORGET -> Optional.of(FORGOTTEN);
      default -> Optional.empty();
    };
  }

  /** Checks the signal's value before any step acts on it. */
  public void validate(Message message) throws InvalidRecordException {
    if (this == PAUSE && !hasValidPauseDuration(message.value())) {
      throw new InvalidRecordException(
          InvalidRecordException.Code.INVALID_FIELD,
          "expected a duration above 0 at 'for', such as \"30m\", found "
              + JsonScalars.describe(message.value().tree().get("for")));
    }
  }

  /** The {@code for} of a {@code pause}, in milliseconds. */
  public static Optional<Long> pauseDuration(Message pause) {
    return durationIn(pause.value());
  }

  /** Whether the value of a {@code pause} has no {@code for}, or one that can be read. */
  public static boolean hasValidPauseDuration(Json value) {
    return !value.tree().hasNonNull("for") || durationIn(value).isPresent();
  }

  private static Optional<Long> durationIn(Json value) {
    return UnitParser.duration(value.tree().path("for")).filter(millis -> millis > 0);
  }

  public String wireName() {
    return name().toLowerCase(Locale.ROOT);
  }
}
