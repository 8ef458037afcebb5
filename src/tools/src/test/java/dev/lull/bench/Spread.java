package dev.lull.bench;

import java.util.Locale;
import java.util.stream.DoubleStream;

/** The median of some samples, with the least and the most. */
record Spread(double median, double min, double max) {
  static Spread of(DoubleStream samples) {
    double[] sorted = samples.sorted().toArray();
    double median = (sorted[(sorted.length - 1) / 2] + sorted[sorted.length / 2]) / 2;
    return new Spread(median, sorted[0], sorted[sorted.length - 1]);
  }

  /** {@code number} is the format of each number, such as {@code %.2f}. */
  String format(String number) {
    return min == max
        ? String.format(Locale.ROOT, number, median)
        : String.format(
            Locale.ROOT, number + " (" + number + " to " + number + ")", median, min, max);
  }
}
