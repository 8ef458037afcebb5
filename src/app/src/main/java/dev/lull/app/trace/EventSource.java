package dev.lull.app.trace;

import java.util.List;
import java.util.function.Consumer;

/** Turns the records of one pipeline's or worker's topics into events. Not thread-safe. */
interface EventSource {
  List<String> topics();

  /** Whether an event of this topic may have a key other than its record's. */
  default boolean replacesKeys(String topic) {
    return false;
  }

  /** Passes on the events that a record of one of the {@link #topics} stands for, if any. */
  void read(TopicRecord record, Consumer<TraceEvent> onEvent);
}
