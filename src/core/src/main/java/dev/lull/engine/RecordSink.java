package dev.lull.engine;

import dev.lull.api.report.StatusUpdate;
import dev.lull.api.step.RawRecord;

/** Takes each record that a pipeline writes. */
public interface RecordSink {
  /** {@code time} is that of the pipeline's clock. */
  void write(String topic, long time, RawRecord record);

  /** Writes to the requests topic. A replay has none, and ignores the update. */
  default void updateStatus(String id, long time, StatusUpdate update) {}

  /** Notes in the requests topic that the request with this id belongs to this key. */
  default void linkRequest(String id, String key, long time) {}

  /** Drops the status of the key's requests that were accepted up to this time. */
  default void forgetRequests(String key, long time) {}
}
