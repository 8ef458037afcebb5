package dev.lull.streams.speedup;

/**
 * A Bloom filter of ids that are hashes already. All bits of an id are in one word, so a lookup is
 * one memory access. When full, it takes about one new id in a hundred for a known one.
 */
final class IdBloomFilter {
  private static final int IDS_PER_WORD = 5;
  private static final int BITS_PER_ID = 5;

  /** The capacity at 8 MiB. */
  static final long MAX_CAPACITY = IDS_PER_WORD * (1L << 20);

  private final long[] words;
  private long size;

  IdBloomFilter(long capacity) {
    words = new long[(int) (Math.min(capacity, MAX_CAPACITY) / IDS_PER_WORD)];
  }

  long capacity() {
    return (long) words.length * IDS_PER_WORD;
  }

  long size() {
    return size;
  }

  void add(long high, long low) {
    words[wordOf(high)] |= bitsOf(low);
    size++;
  }

  boolean mayContain(long high, long low) {
    long bits = bitsOf(low);
    return (words[wordOf(high)] & bits) == bits;
  }

  private int wordOf(long high) {
    return (int) (((high >>> 32) * words.length) >>> 32);
  }

  private static long bitsOf(long low) {
    long bits = 0;
    for (int i = 0; i < BITS_PER_ID; i++) {
      bits |= 1L << ((low >>> (6 * i)) & 63);
    }
    return bits;
  }
}
