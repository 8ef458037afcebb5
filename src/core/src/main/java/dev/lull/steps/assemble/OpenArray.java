package dev.lull.steps.assemble;

import dev.lull.api.json.Json;
import dev.lull.api.step.Header;
import dev.lull.api.step.Message;
import dev.lull.api.stored.StoredFormat;

/**
 * The progress of an array that is being assembled. The slot's items are the filled positions.
 *
 * @param bytes the size of the parts' data
 * @param heldBytes the size of the whole parts, with their headers
 * @param tooLarge whether the array has outgrown a record, so that each further part goes dead
 */
record OpenArray(
    long startedAt, int size, int filled, long bytes, long heldBytes, boolean tooLarge) {
  static final int UNKNOWN = 0;

  static final StoredFormat<OpenArray> FORMAT =
      new StoredFormat<>(
          "AssembleProgress",
          (head, out) -> {
            out.writeLong(head.startedAt);
            out.writeInt(head.size);
            out.writeInt(head.filled);
            out.writeLong(head.bytes);
            out.writeLong(head.heldBytes);
            out.writeBoolean(head.tooLarge);
          },
          in ->
              new OpenArray(
                  in.readLong(),
                  in.readInt(),
                  in.readInt(),
                  in.readLong(),
                  in.readLong(),
                  in.readBoolean()));

  static final StoredFormat<Integer> POSITION =
      new StoredFormat<>(
          "AssemblePosition", (position, out) -> out.writeInt(position), in -> in.readInt());

  OpenArray withSize(int known) {
    return new OpenArray(startedAt, known, filled, bytes, heldBytes, tooLarge);
  }

  OpenArray plusFilled(int positions) {
    return new OpenArray(startedAt, size, filled + positions, bytes, heldBytes, tooLarge);
  }

  /** Adds a part's size, or subtracts it if {@code sign} is -1. */
  OpenArray plusPart(int sign, Message part, Json data) {
    long whole = part.value().size();
    for (Header header : part.headers()) {
      whole += header.size();
    }
    return new OpenArray(
        startedAt,
        size,
        filled,
        bytes + (long) sign * data.size(),
        heldBytes + sign * whole,
        tooLarge);
  }

  OpenArray asTooLarge() {
    return new OpenArray(startedAt, size, filled, bytes, heldBytes, true);
  }
}
