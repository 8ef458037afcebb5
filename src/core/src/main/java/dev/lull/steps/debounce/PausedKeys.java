package dev.lull.steps.debounce;

import dev.lull.api.step.Slot;
import dev.lull.api.step.SlotAccess;
import dev.lull.api.step.SlotSpec;
import dev.lull.api.step.SlotSpec.Nothing;
import dev.lull.api.step.StepContext;
import dev.lull.steps.debounce.state.Tables;
import java.util.Optional;

/**
 * The keys whose conversation a person has taken over. A pause ends by its timer, or by {@code
 * resume}.
 */
final class PausedKeys {
  private final StepContext context;
  private final SlotAccess<Nothing, Nothing> pauses;

  PausedKeys(StepContext context) {
    this.context = context;
    this.pauses =
        context.open(
            SlotSpec.ofMetadata(Tables.PAUSES, Nothing.FORMAT, Nothing.FORMAT).visibleAs("pause"),
            Slot::delete);
  }

  boolean isPaused(String key) {
    return pauses.find(key) != null;
  }

  void pause(String key, long millis) {
    Slot<Nothing, Nothing> pause = pauses.find(key);
    (pause != null ? pause : pauses.create(key, Nothing.NOTHING)).setTimer(context.now() + millis);
  }

  void resume(String key) {
    Optional.ofNullable(pauses.find(key)).ifPresent(Slot::delete);
  }
}
