package dev.lull.steps.debounce.state;

import dev.lull.api.stored.StateDecoder;
import dev.lull.api.stored.StateEncoder;

/**
 * The byte size and carry counts of a window's messages, stored so that they need not be read.
 *
 * @param bytes what the messages add to a batch
 * @param carried how many messages at the front were carried over from a stale turn
 * @param staleReplies how many replies in a row were stale before this batch
 */
public record BatchSize(int bytes, int carried, int staleReplies) {
  public static final BatchSize EMPTY = new BatchSize(0, 0, 0);

  public BatchSize plus(int moreBytes, int moreCarried) {
    return new BatchSize(bytes + moreBytes, carried + moreCarried, staleReplies);
  }

  public BatchSize withCarried(int count) {
    return new BatchSize(bytes, count, staleReplies);
  }

  /** The size of these carried messages and those of the next window, in one batch. */
  public BatchSize followedBy(BatchSize next) {
    return new BatchSize(
        bytes + next.bytes, carried + next.carried, Math.max(staleReplies, next.staleReplies));
  }

  public void write(StateEncoder out) {
    out.writeInt(bytes);
    out.writeInt(carried);
    out.writeInt(staleReplies);
  }

  public static BatchSize read(StateDecoder in) {
    return new BatchSize(in.readInt(), in.readInt(), in.readInt());
  }
}
