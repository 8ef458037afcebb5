package dev.lull.api.step;

import java.util.ArrayList;
import java.util.List;

/**
 * One entry of a step's state, such as a key's open window: a small head value, a list of items,
 * and at most one timer. Adding an item, and reading the first or last, take constant time.
 */
public interface Slot<H, I> extends Iterable<I> {
  String key();

  String name();

  /** A sequence number that orders a partition's slots by creation. */
  long serial();

  H head();

  void setHead(H head);

  int size();

  void add(I item);

  I first();

  I last();

  void set(int index, I item);

  void remove(int index);

  void removeFirst(int count);

  /** Sets or moves the timer. It is removed before it fires. */
  void setTimer(long time);

  /** Removes the slot with its items and timer. It must not be used afterwards. */
  void delete();

  default List<I> items() {
    List<I> items = new ArrayList<>(size());
    forEach(items::add);
    return items;
  }

  /** Deletes the slot, and returns what it held. */
  default List<I> drain() {
    List<I> items = items();
    delete();
    return items;
  }
}
