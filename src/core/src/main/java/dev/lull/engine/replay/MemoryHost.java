package dev.lull.engine.replay;

import dev.lull.api.step.RawRecord;
import dev.lull.engine.EngineHost;
import dev.lull.engine.RecordSink;
import dev.lull.engine.SeenIdStore;
import dev.lull.engine.SeenIdStoreSpec;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The engine's host in a replay. It keeps state on the heap, and only until that is deleted or
 * expires.
 */
final class MemoryHost implements EngineHost {
  private final RecordSink sink;
  private final Map<ByteBuffer, byte[]> chunks = new HashMap<>();

  MemoryHost(RecordSink sink) {
    this.sink = sink;
  }

  /** Returns 0, so that the engine's own clock is always later and serves as the wall clock. */
  @Override
  public long wallTime() {
    return 0;
  }

  @Override
  public void write(String topic, long time, RawRecord record) {
    sink.write(topic, time, record);
  }

  /** Does nothing. Slots are stored only for a restore, and a replay never restores. */
  @Override
  public void putSlot(byte[] key, byte @Nullable [] value) {}

  @Override
  public void putChunk(byte[] key, byte @Nullable [] value) {
    chunks.compute(ByteBuffer.wrap(key), (same, old) -> value);
  }

  @Override
  public byte @Nullable [] getChunk(byte[] key) {
    return chunks.get(ByteBuffer.wrap(key));
  }

  @Override
  public SeenIdStore seenIdStore(SeenIdStoreSpec spec) {
    long retention = spec.retention();
    Map<ByteBuffer, Long> oldestFirst = new LinkedHashMap<>();
    return new SeenIdStore() {
      @Override
      public void put(byte[] id, long time) {
        oldestFirst.remove(ByteBuffer.wrap(id));
        oldestFirst.put(ByteBuffer.wrap(id), time);
        for (Iterator<Long> times = oldestFirst.values().iterator();
            times.next() <= time - retention; ) {
          times.remove();
        }
      }

      @Override
      public void remove(byte[] id) {
        oldestFirst.remove(ByteBuffer.wrap(id));
      }

      @Override
      public boolean has(byte[] id, long earliest, long latest) {
        return oldestFirst.getOrDefault(ByteBuffer.wrap(id), Long.MIN_VALUE) >= earliest;
      }
    };
  }
}
