package dev.lull.streams.progress;

import java.util.OptionalLong;
import org.apache.kafka.streams.processor.api.ProcessingContext;

/**
 * {@code TopologyTestDriver} processes each record as it is piped in, so nothing is ever unread.
 */
public record TestDriverProgress(ProcessingContext context) implements InputProgress {
  @Override
  public OptionalLong caughtUpTime() {
    return OptionalLong.of(context.currentSystemTimeMs());
  }

  @Override
  public boolean hasRealClock() {
    return false;
  }
}
