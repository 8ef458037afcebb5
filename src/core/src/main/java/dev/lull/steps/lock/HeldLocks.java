package dev.lull.steps.lock;

import dev.lull.api.step.Slot;
import dev.lull.api.step.SlotAccess;
import dev.lull.api.step.SlotSpec;
import dev.lull.api.step.SlotSpec.Nothing;
import dev.lull.api.step.StepContext;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The locks that the step has taken, by their names and by the keys of their records. */
final class HeldLocks {
  private final SlotAccess<HeldLock, Nothing> byName;
  private final SlotAccess<Nothing, String> byRecordKey;

  /**
   * {@code onExpiry} gets the name of a lock whose TTL has passed, after the lock has been removed
   * here.
   */
  HeldLocks(StepContext context, Consumer<String> onExpiry) {
    this.byRecordKey = context.open(SlotSpec.ofMetadata(2, Nothing.FORMAT, HeldLock.NAME));
    this.byName =
        context.openResponseWaits(
            SlotSpec.ofMetadata(1, HeldLock.FORMAT, Nothing.FORMAT).visibleAs("lock"),
            held -> {
              remove(held);
              onExpiry.accept(held.key());
            });
  }

  @Nullable Slot<HeldLock, Nothing> named(String name) {
    return byName.find(name);
  }

  List<String> names() {
    return byName.keys();
  }

  /** The locks that were taken for records of this key, except those being released. */
  List<Slot<HeldLock, Nothing>> ofRecordKey(String recordKey) {
    Slot<Nothing, String> names = byRecordKey.find(recordKey);
    return names == null
        ? List.of()
        : names.items().stream()
            .map(name -> byName.require(name, ""))
            .filter(held -> !held.head().isReleasing())
            .toList();
  }

  void add(String name, HeldLock held, long expiry) {
    byName.create(name, held).setTimer(expiry);
    Slot<Nothing, String> names = byRecordKey.find(held.recordKey());
    (names != null ? names : byRecordKey.create(held.recordKey(), Nothing.NOTHING)).add(name);
  }

  void remove(Slot<HeldLock, Nothing> held) {
    Slot<Nothing, String> names = byRecordKey.require(held.head().recordKey(), "");
    if (names.size() == 1) {
      names.delete();
    } else {
      names.remove(names.items().indexOf(held.key()));
    }
    held.delete();
  }
}
