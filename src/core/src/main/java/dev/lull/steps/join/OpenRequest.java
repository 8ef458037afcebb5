package dev.lull.steps.join;

import dev.lull.api.stored.StoredFormat;

/**
 * The counts of an open request. The slot's first item is the request, and the others are its
 * results.
 *
 * @param bytes the total size of those results
 */
record OpenRequest(int promises, int fulfilled, int rejected, long bytes) {
  static final StoredFormat<OpenRequest> FORMAT =
      new StoredFormat<>(
          "JoinTally",
          (counts, out) -> {
            out.writeInt(counts.promises);
            out.writeInt(counts.fulfilled);
            out.writeInt(counts.rejected);
            out.writeLong(counts.bytes);
          },
          in -> new OpenRequest(in.readInt(), in.readInt(), in.readInt(), in.readLong()));

  OpenRequest with(boolean isRejection, int size) {
    int rejection = isRejection ? 1 : 0;
    return new OpenRequest(promises, fulfilled + 1 - rejection, rejected + rejection, bytes + size);
  }
}
