package dev.lull.testing;

import dev.lull.api.lock.LockService;
import dev.lull.api.report.StatusUpdate;
import dev.lull.api.step.RawRecord;
import dev.lull.api.step.RecordOrigin;
import dev.lull.engine.Engine;
import dev.lull.engine.EngineHost;
import dev.lull.engine.InputDecoder;
import dev.lull.engine.InputEvent;
import dev.lull.engine.Pipeline;
import dev.lull.engine.SeenIdStore;
import dev.lull.engine.SeenIdStoreSpec;
import dev.lull.engine.state.ItemHeapBudget;
import dev.lull.engine.state.SlotIndex;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * A partition whose storage outlives its engine, as a changelog outlives a process. It can be
 * committed, and restarted from what was committed, with the same pipeline or another.
 */
public final class RestartablePartition implements EngineHost {
  private final Map<ByteBuffer, byte[]> slots = new LinkedHashMap<>();
  private final Map<ByteBuffer, byte[]> chunks = new LinkedHashMap<>();
  private final Map<String, Map<ByteBuffer, Long>> seenIds = new HashMap<>();
  private final Map<String, Long> offsets = new HashMap<>();
  private final List<TestOutput> written = new ArrayList<>();
  private final List<StatusUpdate> statusUpdates = new ArrayList<>();
  private final long itemHeapBytes;
  private final LockService locks;
  private InputDecoder decoder;
  private Engine engine;
  private boolean releasesStranded;
  private long wallTime;
  private long storeBytesAccessed;

  public RestartablePartition(Pipeline pipeline) {
    this(pipeline, Long.MAX_VALUE);
  }

  public RestartablePartition(Pipeline pipeline, LockService locks) {
    this(pipeline, Long.MAX_VALUE, locks);
  }

  public RestartablePartition(Pipeline pipeline, long itemHeapBytes) {
    this(pipeline, itemHeapBytes, LockService.ALWAYS_GRANTED);
  }

  private RestartablePartition(Pipeline pipeline, long itemHeapBytes, LockService locks) {
    this.locks = locks;
    this.itemHeapBytes = itemHeapBytes;
    start(pipeline);
  }

  /** Commits, discards the in-memory state, and restores it from the stores. */
  public void restart(Pipeline pipeline) {
    engine.flush();
    start(pipeline);
  }

  private void start(Pipeline pipeline) {
    SlotIndex index = new SlotIndex(pipeline.owners(), new ItemHeapBudget(itemHeapBytes));
    slots.forEach((key, value) -> index.restore(bytes(key), value));
    decoder = new InputDecoder(TestPipelines.runtime(pipeline), this);
    engine = new Engine(TestPipelines.runtime(pipeline, releasesStranded, locks), index, this);
  }

  public static byte[] bytes(ByteBuffer key) {
    byte[] bytes = new byte[key.remaining()];
    key.duplicate().get(bytes);
    return bytes;
  }

  public Engine engine() {
    return engine;
  }

  /** Queues a record from this source, without processing it. */
  public void offer(int source, TestInput in) {
    RecordOrigin origin =
        new RecordOrigin(in.topic(), 0, offsets.merge(in.topic(), 1L, Long::sum) - 1, in.time());
    InputEvent event = decoder.decode(in.record(), origin, in.time());
    if (event != null) {
      engine.merger().offer(source, event);
    }
  }

  public void play(TestInput... input) {
    for (TestInput in : input) {
      runUntil(in.time());
      offer(0, in);
      engine.process(() -> true);
    }
  }

  public void runUntil(long time) {
    engine.merger().advanceWatermark(0, time, Long.MAX_VALUE);
    engine.process(() -> true);
  }

  public PipelineOutput finish() {
    while (engine.nextDue() != Long.MAX_VALUE) {
      runUntil(engine.nextDue());
    }
    engine.flush();
    return outputSoFar();
  }

  public PipelineOutput outputSoFar() {
    return new PipelineOutput(List.copyOf(written));
  }

  public void releaseStrandedFromNowOn() {
    releasesStranded = true;
  }

  public void setWallTime(long time) {
    wallTime = time;
  }

  /** Bytes read from and written to storage so far: a cost that does not depend on the machine. */
  public long storeBytesAccessed() {
    return storeBytesAccessed;
  }

  public Map<ByteBuffer, byte[]> slots() {
    return slots;
  }

  public Map<ByteBuffer, byte[]> chunks() {
    return chunks;
  }

  @Override
  public long wallTime() {
    return wallTime;
  }

  @Override
  public void write(String topic, long time, RawRecord record) {
    written.add(new TestOutput(topic, time, record));
  }

  @Override
  public void updateStatus(String id, long time, StatusUpdate update) {
    statusUpdates.add(update);
  }

  public List<StatusUpdate> statusUpdates() {
    return statusUpdates;
  }

  @Override
  public void putSlot(byte[] key, byte[] value) {
    put(slots, key, value);
  }

  @Override
  public void putChunk(byte[] key, byte[] value) {
    put(chunks, key, value);
  }

  @Override
  public byte[] getChunk(byte[] key) {
    byte[] value = chunks.get(ByteBuffer.wrap(key));
    storeBytesAccessed += value == null ? 0 : value.length;
    return value;
  }

  @Override
  public SeenIdStore seenIdStore(SeenIdStoreSpec spec) {
    Map<ByteBuffer, Long> seen = seenIds.computeIfAbsent(spec.owner(), owner -> new HashMap<>());
    return new SeenIdStore() {
      @Override
      public void put(byte[] id, long time) {
        seen.put(ByteBuffer.wrap(id), time);
      }

      @Override
      public void remove(byte[] id) {
        seen.remove(ByteBuffer.wrap(id));
      }

      @Override
      public boolean has(byte[] id, long earliest, long latest) {
        return seen.getOrDefault(ByteBuffer.wrap(id), -1L) >= earliest;
      }
    };
  }

  private void put(Map<ByteBuffer, byte[]> store, byte[] key, byte[] value) {
    storeBytesAccessed += key.length + (value == null ? 0 : value.length);
    store.compute(ByteBuffer.wrap(key), (same, old) -> value);
  }
}
