package dev.lull.connector.worker;

import java.util.Comparator;
import java.util.HashMap;
import java.util.Map;
import java.util.NavigableSet;
import java.util.OptionalLong;
import java.util.TreeSet;
import java.util.function.Consumer;

/**
 * The work items that are ready for a call, in one queue for each tenant. The tenants take turns
 * (round robin). Without {@code fair} there is only one. Used on the dispatch thread.
 */
final class TenantQueues {
  /** A tenant that has ready items or uses a call slot. */
  static final class Tenant {
    final String name;
    final NavigableSet<WorkItem> ready = new TreeSet<>(WorkItem.BY_PRIORITY);

    /** The ready items that the first handler has failed for good. */
    final NavigableSet<WorkItem> readyForFallback = new TreeSet<>(WorkItem.BY_PRIORITY);

    private int slotsUsed;
    private long position;
    private long blockedUntil;

    private Tenant(String name, long position) {
      this.name = name;
      this.position = position;
    }
  }

  private static final Comparator<Tenant> BY_POSITION =
      Comparator.comparingLong(tenant -> tenant.position);

  private final int maxSlots;
  private final Map<String, Tenant> tenants = new HashMap<>();

  /** The tenants that have a ready item and a free slot, and are not blocked. */
  private final NavigableSet<Tenant> runnable = new TreeSet<>(BY_POSITION);

  private final NavigableSet<Tenant> blocked =
      new TreeSet<>(
          Comparator.<Tenant>comparingLong(tenant -> tenant.blockedUntil)
              .thenComparing(BY_POSITION));
  private long nextPosition;

  TenantQueues(int maxSlots) {
    this.maxSlots = maxSlots;
  }

  void add(WorkItem item) {
    change(item, tenant -> (item.needsFallback ? tenant.readyForFallback : tenant.ready).add(item));
  }

  void remove(WorkItem item) {
    change(
        item, tenant -> (item.needsFallback ? tenant.readyForFallback : tenant.ready).remove(item));
  }

  /** Takes an item out of its queue, and gives it one of its tenant's slots. */
  void takeSlot(WorkItem item) {
    change(item, tenant -> tenant.slotsUsed++);
    remove(item);
  }

  void releaseSlot(WorkItem item) {
    change(item, tenant -> tenant.slotsUsed--);
  }

  /** Puts the item's tenant behind all others. */
  void moveToBack(WorkItem item) {
    change(item, tenant -> tenant.position = nextPosition++);
  }

  /** The tenants that may start a call, in the order of their turns. */
  NavigableSet<Tenant> runnable() {
    return runnable;
  }

  /** Passes over a tenant until this time, or until something changes for it. */
  void block(Tenant tenant, long until) {
    runnable.remove(tenant);
    tenant.blockedUntil = until;
    blocked.add(tenant);
  }

  /** Makes the tenants runnable that were blocked until this time or an earlier one. */
  void unblockUpTo(long time) {
    while (!blocked.isEmpty() && blocked.first().blockedUntil <= time) {
      runnable.add(blocked.pollFirst());
    }
  }

  OptionalLong nextUnblock() {
    return blocked.isEmpty() ? OptionalLong.empty() : OptionalLong.of(blocked.first().blockedUntil);
  }

  private void change(WorkItem item, Consumer<Tenant> change) {
    Tenant tenant = tenants.computeIfAbsent(item.tenant, name -> new Tenant(name, nextPosition++));
    runnable.remove(tenant);
    blocked.remove(tenant);
    change.accept(tenant);
    boolean hasReady = !tenant.ready.isEmpty() || !tenant.readyForFallback.isEmpty();
    if (hasReady && tenant.slotsUsed < maxSlots) {
      runnable.add(tenant);
    } else if (!hasReady && tenant.slotsUsed == 0) {
      tenants.remove(tenant.name);
    }
  }
}
