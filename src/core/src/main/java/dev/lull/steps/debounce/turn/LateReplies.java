package dev.lull.steps.debounce.turn;

import dev.lull.api.json.Json;
import dev.lull.api.step.ExpiringStore;
import dev.lull.api.step.Message;
import dev.lull.api.step.Signal;
import dev.lull.api.step.Slot;
import dev.lull.api.step.SlotAccess;
import dev.lull.api.step.SlotSpec;
import dev.lull.api.step.SlotSpec.Nothing;
import dev.lull.api.step.StepContext;
import dev.lull.api.stored.StateDecoder;
import dev.lull.api.stored.StoredFormat;
import dev.lull.steps.debounce.state.Tables;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Knows which ended turns a reply may still come for, and what is to become of it. */
final class LateReplies {
  /** A key's last turn, which failed or timed out. */
  record EndedTurn(String batchId, boolean isTracked, @Nullable Json replyTo) {}

  private static final StoredFormat<EndedTurn> FORMAT =
      new StoredFormat<>(
          "DebounceEndedTurn",
          (turn, out) -> {
            out.writeString(turn.batchId);
            out.writeBoolean(turn.isTracked);
            out.writeNullableJson(turn.replyTo);
          },
          in -> new EndedTurn(in.readString(), in.readBoolean(), in.readNullableJson()));

  private static final StoredFormat<List<String>> BATCH_IDS =
      new StoredFormat<>(
          "DebounceTurnsSinceForget",
          (ids, out) -> out.writeList(ids, (id, to) -> to.writeString(id)),
          in -> in.readList(StateDecoder::readString));

  /** After this many newer turns, no reply from before a {@code forget} is expected any more. */
  private static final int MAX_TURNS_SINCE_FORGET = 100;

  private final TurnConfig config;
  private final StepContext context;

  /** The busy keys that have had no message or signal from the user since their flush. */
  private final SlotAccess<Nothing, Nothing> quietSinceFlush;

  private final ExpiringStore<EndedTurn> unanswered;

  /**
   * For a forgotten key, the ids of the turns that began afterwards. A reply to any other turn is
   * forgotten too.
   */
  private final ExpiringStore<List<String>> turnsSinceForget;

  LateReplies(TurnConfig config, StepContext context) {
    this.config = config;
    this.context = context;
    this.quietSinceFlush =
        context.open(SlotSpec.ofMetadata(Tables.QUIET_SINCE_FLUSH, Nothing.FORMAT, Nothing.FORMAT));
    this.unanswered = context.openExpiring(Tables.UNANSWERED_TURNS, FORMAT);
    this.turnsSinceForget = context.openExpiring(Tables.TURNS_SINCE_FORGET, BATCH_IDS);
  }

  void onTurnStarted(String key, String batchId) {
    List<String> earlier = turnsSinceForget.get(key);
    if (earlier != null && earlier.size() < MAX_TURNS_SINCE_FORGET) {
      turnsSinceForget.put(key, Stream.concat(earlier.stream(), Stream.of(batchId)).toList());
    } else if (earlier != null) {
      turnsSinceForget.remove(key);
    }
    if (config.acceptsLateReply) {
      unanswered.remove(key);
      quietSinceFlush.create(key, Nothing.NOTHING);
    }
  }

  /** The conversation has moved on, so no late reply to an earlier turn may stand. */
  void onUserActivity(String key) {
    if (config.acceptsLateReply) {
      unanswered.remove(key);
      onTurnEnded(key);
    }
  }

  void onTurnFailed(String key, EndedTurn turn) {
    if (quietSinceFlush.find(key) != null) {
      remember(unanswered, key, turn);
    }
  }

  void onTurnEnded(String key) {
    Optional.ofNullable(quietSinceFlush.find(key)).ifPresent(Slot::delete);
  }

  /** Also with {@code onLateReply} off, since an earlier file may have had it. */
  void forget(String key) {
    unanswered.remove(key);
    // Without turns no batch is noted, so every later reply would look like an old one.
    if (config.isOn()) {
      remember(turnsSinceForget, key, List.of());
    }
  }

  boolean isForForgottenTurn(Message done) {
    List<String> newer = turnsSinceForget.get(done.key());
    return newer != null && newer.stream().noneMatch(id -> Signal.refersTo(done, id));
  }

  /** The turn for which this late reply may stand, or null. Only one reply ever does. */
  @Nullable EndedTurn claim(Message done) {
    EndedTurn turn = config.acceptsLateReply ? unanswered.get(done.key()) : null;
    if (turn == null || !Signal.refersTo(done, turn.batchId)) {
      return null;
    }
    unanswered.remove(done.key());
    return turn;
  }

  private <V> void remember(ExpiringStore<V> store, String key, V value) {
    store.keepUntil(key, context.now() + config.sessionTtl);
    store.put(key, value);
  }
}
