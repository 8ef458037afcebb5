package dev.lull.streams.task;

import dev.lull.api.stored.StateDecoder;
import dev.lull.api.stored.StateEncoder;
import dev.lull.api.stored.StoredFormat;
import dev.lull.engine.EncodedEvents;

/**
 * A record of the repartition topic: either input records on their way to their key's partition, or
 * a heartbeat that carries only a watermark.
 *
 * @param source the partition number of the input that it comes from
 * @param watermark the source will send no record earlier than this
 * @param isLive whether the source had caught up with its input at that time
 * @param events none in a heartbeat
 */
public record RepartitionRecord(int source, long watermark, boolean isLive, EncodedEvents events) {
  /** Version 1 has a union of null and one event, and version 2 an array of events. */
  public static final StoredFormat<RepartitionRecord> FORMAT =
      new StoredFormat<>(
          "Transit",
          2,
          RepartitionRecord::version,
          RepartitionRecord::write,
          RepartitionRecord::read);

  /** A heartbeat that changes nothing, since its watermark and its lease lie in the past. */
  public static final RepartitionRecord NO_OP =
      new RepartitionRecord(0, 0, true, EncodedEvents.NONE);

  private int version() {
    return events.count() > 1 ? 2 : 1;
  }

  /** The union's branch is the same number as the array's count. Only the array ends in a 0. */
  private void write(StateEncoder out) {
    out.writeInt(source);
    out.writeLong(watermark);
    out.writeBoolean(isLive);
    out.writeInt(events.count());
    out.writeFixed(events.bytes(), 0, events.bytes().length);
    if (version() == 2) {
      out.writeInt(0);
    }
  }

  private static RepartitionRecord read(StateDecoder in, int version) {
    return new RepartitionRecord(
        in.readInt(),
        in.readLong(),
        in.readBoolean(),
        new EncodedEvents(in.readInt(), in.readFixed(in.remaining() - (version == 2 ? 1 : 0))));
  }
}
