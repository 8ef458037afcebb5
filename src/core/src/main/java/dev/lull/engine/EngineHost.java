package dev.lull.engine;

import dev.lull.engine.state.StateStorage;

/**
 * What an {@link Engine} needs from Kafka Streams or from a replay: stores, an output and the wall
 * clock.
 */
public interface EngineHost extends StateStorage, RecordSink {
  long wallTime();

  SeenIdStore seenIdStore(SeenIdStoreSpec spec);

  default CrashGuard crashGuard() {
    return CrashGuard.NONE;
  }
}
