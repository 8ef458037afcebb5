package dev.lull.steps.debounce;

import java.util.Arrays;
import java.util.List;

/**
 * Chooses a wait for each class of message, so that the total wait of all messages is least while
 * there are at most 0.5% more batches than a fixed silence would make. Times are in tenths of that
 * silence.
 *
 * <p>It puts one price on a batch, in waiting time, and gives each class the wait that costs least
 * at that price. The price is found by bisection.
 */
final class WaitPlanner {
  static final int MIN_TENTHS = 4;
  static final int SILENCE_TENTHS = 10;
  static final int MAX_TENTHS = 20;

  /**
   * Each class also counts this many gaps that are average for all classes, so that a rare one does
   * not follow chance.
   */
  private static final int PRIOR_GAPS = 100;

  /** One extra batch is allowed for this many that the fixed silence makes. */
  static final int BATCHES_PER_EXTRA = 200;

  /** A surplus or a shortfall of batches is made up for within about this many messages. */
  private static final int CORRECTION_GAPS = 2048;

  private static final double MAX_PRICE = 1e6;
  private static final int BISECTIONS = 40;

  /** By class: how many gaps were counted. */
  private final int[] gaps;

  private final int classesPerPlace;

  /** By class and wait: the share of gaps that are at least that long, and so would end a batch. */
  private final double[][] ending;

  /**
   * @param counts for each class, the number of gaps of each length; the last is "or longer"
   * @param classesPerPlace the classes come in groups of this many, by how many messages are
   *     waiting: one, one again, two, three and so on
   */
  WaitPlanner(List<List<Integer>> counts, int classesPerPlace) {
    this.classesPerPlace = classesPerPlace;
    this.gaps = counts.stream().mapToInt(ofClass -> atLeast(ofClass, 0)).toArray();
    this.ending = new double[gaps.length][MAX_TENTHS + 1];
    estimate(counts, 0, classesPerPlace);
    estimate(counts, classesPerPlace, gaps.length);
  }

  /**
   * Fills {@link #ending} for a range of places, with their counts pooled: few messages are the
   * third or fourth of a window, too few to tell their gaps from those of the second.
   */
  private void estimate(List<List<Integer>> counts, int from, int to) {
    int[][] longer = new int[classesPerPlace][MAX_TENTHS + 1];
    int[] longerOfAll = new int[MAX_TENTHS + 1];
    for (int each = from; each < to; each++) {
      for (int wait = 0; wait <= MAX_TENTHS; wait++) {
        longer[each % classesPerPlace][wait] += atLeast(counts.get(each), wait);
        longerOfAll[wait] += atLeast(counts.get(each), wait);
      }
    }
    for (int each = from; each < to; each++) {
      int[] own = longer[each % classesPerPlace];
      for (int wait = 0; wait <= MAX_TENTHS; wait++) {
        double average = (double) longerOfAll[wait] / Math.max(1, longerOfAll[0]);
        ending[each][wait] = (own[wait] + PRIOR_GAPS * average) / (own[0] + PRIOR_GAPS);
      }
    }
  }

  /**
   * {@code surplus} is how many batches too many earlier waits have made. The new ones make up for
   * it.
   */
  byte[] plan(double surplus) {
    double allowed = -surplus * Math.max(1, (double) Arrays.stream(gaps).sum() / CORRECTION_GAPS);
    for (int each = 0; each < gaps.length; each++) {
      allowed += gaps[each] * ending[each][SILENCE_TENTHS] * (1 + 1.0 / BATCHES_PER_EXTRA);
    }
    double tooLow = 0;
    double enough = MAX_PRICE;
    for (int i = 0; i < BISECTIONS; i++) {
      double price = (tooLow + enough) / 2;
      if (batches(waitsAt(price)) <= allowed) {
        enough = price;
      } else {
        tooLow = price;
      }
    }
    return waitsAt(enough);
  }

  private byte[] waitsAt(double price) {
    byte[] waits = new byte[gaps.length];
    for (int each = 0; each < gaps.length; each++) {
      int waiting = Math.max(1, each / classesPerPlace);
      double waited = 0;
      double leastCost = Double.MAX_VALUE;
      for (int wait = 1; wait <= MAX_TENTHS; wait++) {
        // One more tenth is waited by the messages that nothing has followed yet.
        waited += ending[each][wait - 1];
        // If a message does follow, the waiting ones also sit through about one more silence.
        double perMessage = waited + SILENCE_TENTHS * (1 - ending[each][wait]);
        double cost = waiting * perMessage + price * ending[each][wait];
        if (wait >= MIN_TENTHS && cost < leastCost) {
          leastCost = cost;
          waits[each] = (byte) wait;
        }
      }
    }
    return waits;
  }

  private double batches(byte[] waits) {
    double batches = 0;
    for (int each = 0; each < gaps.length; each++) {
      batches += gaps[each] * ending[each][waits[each]];
    }
    return batches;
  }

  private static int atLeast(List<Integer> counts, int tenths) {
    return counts.subList(tenths, counts.size()).stream().mapToInt(count -> count).sum();
  }
}
