package dev.lull.steps.plugin;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.fault.InvalidRecordException.Code;
import dev.lull.api.json.Json;
import dev.lull.api.plugin.KeyContext;
import dev.lull.api.plugin.Outcome;
import dev.lull.api.step.Limits;
import dev.lull.api.step.StepContext;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * One call of a plugin's step. It collects and validates what the step asks for and stores nothing,
 * so a call that fails has no effect.
 */
final class PluginCall implements KeyContext {
  static final long NO_TIMER = Long.MAX_VALUE;

  private static final Duration MAX_DELAY = Duration.ofDays(3650);

  private final StepContext context;
  private final String key;
  private final int heldCount;
  private @Nullable Json state;
  private @Nullable JsonNode newState;
  private @Nullable Json emitted;
  private long due;

  PluginCall(StepContext context, String key, @Nullable Json state, long due, int heldCount) {
    this.context = context;
    this.key = key;
    this.state = state;
    this.due = due;
    this.heldCount = heldCount;
  }

  /** Calls the step, and throws if it fails or asks for something that is not allowed. */
  Outcome run(Function<KeyContext, Outcome> step) throws InvalidRecordException {
    Outcome outcome;
    try {
      outcome = step.apply(this);
      if (outcome == null) {
        throw failed("it returned null");
      }
      JsonNode value = outcome.value().orElse(null);
      emitted = value == null ? null : validated("the value that it emits", value);
      state = newState == null ? state : validated("its state", newState);
    } catch (InvalidRecordException refused) {
      throw refused;
    } catch (Exception | LinkageError | AssertionError | StackOverflowError thrown) {
      context.warn("the plugin's step failed: " + PluginFailures.where(thrown));
      throw new InvalidRecordException(
          Code.STEP_FAILED, "the step failed: " + PluginFailures.describe(thrown));
    }
    if (due == NO_TIMER && (newState != null || outcome.kind() == Outcome.Kind.HOLD)) {
      throw failed("it set state or held a message, and left the key without a timer");
    }
    return outcome;
  }

  /** Logs the cause too, since a timer that fails may hold no message to carry it. */
  InvalidRecordException failed(String cause) {
    context.warn("the plugin's step failed: " + cause);
    return new InvalidRecordException(Code.STEP_FAILED, "the step failed: " + cause);
  }

  /** Jackson's trees can hold what JSON cannot, such as NaN or a Java object. */
  private Json validated(String what, JsonNode value) throws InvalidRecordException {
    if (value.isNull() || value.isMissingNode()) {
      throw failed(what + " is null");
    }
    byte[] bytes = Json.of(value).bytes();
    if (bytes.length > context.limits().record()) {
      throw failed(context.limits().tooLarge(what, bytes.length).description());
    }
    try {
      return Json.parse(bytes, Limits.MAX_RESULT_DEPTH);
    } catch (InvalidRecordException notJson) {
      throw failed(what + " is not plain JSON, or is nested too deeply");
    }
  }

  Json emitted() {
    return requireNonNull(emitted);
  }

  @Nullable Json stateToStore() {
    return state;
  }

  long due() {
    return due;
  }

  @Override
  public String key() {
    return key;
  }

  @Override
  public Instant now() {
    return Instant.ofEpochMilli(context.now());
  }

  @Override
  public Optional<JsonNode> state() {
    return Optional.ofNullable(newState)
        .or(() -> Optional.ofNullable(state).map(Json::tree))
        .map(JsonNode::deepCopy);
  }

  @Override
  public void setState(JsonNode changed) {
    newState = changed.deepCopy();
  }

  @Override
  public Optional<Instant> timer() {
    return due == NO_TIMER ? Optional.empty() : Optional.of(Instant.ofEpochMilli(due));
  }

  @Override
  public void setTimer(Instant time) {
    if (time.isAfter(now().plus(MAX_DELAY))) {
      throw new IllegalArgumentException(
          "expected a timer at most " + MAX_DELAY.toDays() + " days ahead, found " + time);
    }
    due = time.isBefore(now()) ? context.now() : time.toEpochMilli();
  }

  @Override
  public int heldCount() {
    return heldCount;
  }
}
