package dev.lull.connector.worker;

import java.util.HashMap;
import java.util.Map;
import java.util.NavigableSet;
import java.util.TreeSet;
import java.util.function.Consumer;

/**
 * Keeps the work items of a key in order: by topic priority, and then oldest first. Only the first
 * item of a key is active. Without {@code ordered}, or without a key, every item is active at once.
 */
final class KeyQueues {
  private static final class KeyQueue {
    private final NavigableSet<WorkItem> queued = new TreeSet<>(WorkItem.BY_PRIORITY);
    private WorkItem current;

    KeyQueue(WorkItem current) {
      this.current = current;
    }
  }

  private final boolean ordered;
  private final Consumer<WorkItem> onActive;
  private final Consumer<WorkItem> onOvertaken;
  private final Map<String, KeyQueue> queues = new HashMap<>();

  /**
   * {@code onOvertaken} gets an active item that had not begun, and is queued again behind one of a
   * higher priority.
   */
  KeyQueues(boolean ordered, Consumer<WorkItem> onActive, Consumer<WorkItem> onOvertaken) {
    this.ordered = ordered;
    this.onActive = onActive;
    this.onOvertaken = onOvertaken;
  }

  void add(WorkItem item) {
    KeyQueue queue = isOrderedByKey(item) ? queues.putIfAbsent(item.key, new KeyQueue(item)) : null;
    if (queue == null) {
      onActive.accept(item);
    } else if (item.priority < queue.current.priority && !queue.current.hasBegun) {
      onOvertaken.accept(queue.current);
      queue.queued.add(queue.current);
      queue.current = item;
      onActive.accept(item);
    } else {
      queue.queued.add(item);
    }
  }

  void remove(WorkItem item) {
    KeyQueue queue = isOrderedByKey(item) ? queues.get(item.key) : null;
    if (queue == null || queue.queued.remove(item)) {
      return;
    }
    WorkItem next = queue.queued.pollFirst();
    if (next == null) {
      queues.remove(item.key);
    } else {
      queue.current = next;
      onActive.accept(next);
    }
  }

  private boolean isOrderedByKey(WorkItem item) {
    return ordered && item.key != null;
  }
}
