package dev.lull.engine.state;

import java.util.Arrays;
import java.util.stream.IntStream;

/** A growable list of ints, without boxing. */
final class IntList {
  private int[] values = new int[2];
  private int size;

  int size() {
    return size;
  }

  boolean isEmpty() {
    return size == 0;
  }

  int get(int index) {
    return values[index];
  }

  void set(int index, int value) {
    values[index] = value;
  }

  void add(int value) {
    if (size == values.length) {
      values = Arrays.copyOf(values, 2 * size);
    }
    values[size++] = value;
  }

  int removeLast() {
    return values[--size];
  }

  void clear() {
    size = 0;
  }

  IntStream stream() {
    return Arrays.stream(values, 0, size);
  }
}
