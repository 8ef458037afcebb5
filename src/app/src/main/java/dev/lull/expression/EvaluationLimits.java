package dev.lull.expression;

import dev.lull.api.step.Limits;
import java.lang.management.ManagementFactory;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Stops one evaluation that runs too long, too deep or too large. The library's own bounds go by
 * the wall clock, know nothing of memory, and do not see into a function or a regex.
 *
 * <p>Memory is estimated from the values that the expression builds. The JVM's count of allocated
 * bytes would include garbage and vary with the JIT compiler, so a replay could give another
 * verdict.
 */
final class EvaluationLimits {
  static final int BYTES_PER_ELEMENT = 12;
  static final int BYTES_PER_FIELD = 48;
  static final int BYTES_PER_CONTAINER = 136;
  static final int BYTES_PER_SCALAR = 40;

  private static final int MAX_DEPTH = 500;

  /** How many times a record's size a text or list may grow to on the way to a result. */
  private static final int MAX_GROWTH_FACTOR = 8;

  private static final long MIN_MEMORY = 128 << 20;

  /** Reading the time costs more than a step, and most evaluations end before the first reading. */
  private static final int STEPS_BETWEEN_READINGS = 64;

  private static final int ITEMS_PER_STEP = 64;
  private static final long GRACE_NANOS = 5_000_000;

  private final long timeout;
  private final long maxSize;
  private final long maxMemory;
  private final long[] heldAtEntry = new long[MAX_DEPTH];
  private long startedAt;
  private long deadline;
  private long itemsRead;
  private int depth;
  private long held;
  private boolean releases;

  EvaluationLimits(long timeout, Limits limits) {
    this.timeout = timeout;
    this.maxSize = (long) MAX_GROWTH_FACTOR * limits.record();
    this.maxMemory =
        Math.min(
            Math.max(MIN_MEMORY, limits.maxBufferedBytes()), Runtime.getRuntime().maxMemory() / 3);
  }

  /** Begins an evaluation. */
  void start() {
    startedAt = System.nanoTime();
    deadline = Long.MAX_VALUE;
    itemsRead = 0;
    depth = 0;
    held = 0;
    releases = true;
  }

  /** Called before each node of the syntax tree is evaluated. */
  void enter() {
    if (depth == MAX_DEPTH) {
      throw Values.failure("it went deeper than " + MAX_DEPTH + " levels");
    }
    heldAtEntry[depth++] = held;
    step();
  }

  /** Called after each node of the syntax tree is evaluated. */
  void leave(@Nullable Object result) {
    release(heldAtEntry[--depth], result);
  }

  /** Counts a small, fixed amount of work. */
  void step() {
    read(ITEMS_PER_STEP);
  }

  /**
   * Counts the work of reading so many characters or elements. The timeout is in processor time, so
   * that a paused process sends no record dead.
   */
  void read(long items) {
    itemsRead += items;
    if (itemsRead < STEPS_BETWEEN_READINGS * ITEMS_PER_STEP) {
      return;
    }
    itemsRead = 0;
    if (System.nanoTime() - startedAt < GRACE_NANOS) {
      return;
    }
    long used = ManagementFactory.getThreadMXBean().getCurrentThreadCpuTime();
    deadline = Math.min(deadline, used + TimeUnit.MILLISECONDS.toNanos(timeout));
    if (used > deadline) {
      throw Values.failure("it ran for longer than " + timeout + " ms (timeout)");
    }
  }

  /** Checks the length of one text or list, before it is built. */
  void checkSize(long size) {
    if (size > maxSize) {
      throw Values.failure("it built a text or list of more than " + maxSize + " elements");
    }
  }

  /** Counts memory that is about to be used. */
  void allocate(long bytes) {
    held += bytes;
    if (held > maxMemory) {
      throw Values.failure("the values that it built take more than " + (maxMemory >> 20) + " MiB");
    }
    read(bytes / 2);
  }

  /** Counts a new text, list or object, without the values inside it. */
  <T> T built(T value) {
    checkSize(Values.size(value));
    allocate(shallowBytes(value));
    return value;
  }

  /** Adds a value to a list that is being built, or its elements if the value is a list too. */
  void addAll(List<Object> list, @Nullable Object value) {
    if (value instanceof List<?> elements) {
      checkSize((long) list.size() + elements.size());
      allocate((long) BYTES_PER_ELEMENT * elements.size());
      list.addAll(elements);
    } else {
      add(list, value);
    }
  }

  /** Adds a value to a list that is being built, unless the value is nothing. */
  void add(List<Object> list, @Nullable Object value) {
    if (value != null) {
      checkSize(list.size() + 1L);
      allocate(BYTES_PER_ELEMENT + (value instanceof Number ? BYTES_PER_ELEMENT : 0));
      list.add(value);
    }
  }

  /** The memory counted so far, for a later {@link #release}. */
  long held() {
    return held;
  }

  /**
   * Stops counting what was built since {@link #held} gave {@code before}, except for as much as
   * {@code kept} can refer to. That takes a walk over {@code kept}, so it is skipped while little
   * is held.
   */
  void release(long before, @Nullable Object kept) {
    if (releases && held > maxMemory / 8 && held > before) {
      held = before + Math.min(held - before, deepBytes(kept, held - before, 0));
    }
  }

  /** Makes {@link #release} do nothing, because a value may outlive the node that built it. */
  void keepEverything() {
    releases = false;
  }

  /** Gives up, with {@code enough} or more, once the answer is known to be that large. */
  private long deepBytes(@Nullable Object value, long enough, int level) {
    if (JsonataValues.isInput(value)) {
      return 0;
    }
    if (Values.isFunction(value) || level > MAX_DEPTH) {
      // A function can refer to any variable in its scope.
      return enough;
    }
    long bytes = shallowBytes(value);
    if (value instanceof Map<?, ?> object) {
      for (Object name : object.keySet()) {
        bytes += shallowBytes(name);
      }
    }
    Collection<?> children = Values.children(value);
    read(children.size());
    for (Object child : children) {
      if (bytes >= enough) {
        break;
      }
      bytes += deepBytes(child, enough - bytes, level + 1);
    }
    return bytes;
  }

  private static long shallowBytes(@Nullable Object value) {
    if (value instanceof String text) {
      return BYTES_PER_SCALAR + 2L * text.length();
    }
    if (value instanceof List<?> list) {
      return BYTES_PER_SCALAR + (long) BYTES_PER_ELEMENT * list.size();
    }
    if (value instanceof Map<?, ?> object) {
      return BYTES_PER_CONTAINER + (long) BYTES_PER_FIELD * object.size();
    }
    if (value instanceof WrittenNumber number) {
      return 2L * BYTES_PER_SCALAR + number.toString().length();
    }
    return value instanceof Number ? 2 * BYTES_PER_ELEMENT : 0;
  }
}
