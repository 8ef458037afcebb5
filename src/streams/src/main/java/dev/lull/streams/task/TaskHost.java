package dev.lull.streams.task;

import dev.lull.api.report.StatusUpdate;
import dev.lull.api.step.FieldHasher;
import dev.lull.api.step.RawRecord;
import dev.lull.engine.CrashGuard;
import dev.lull.engine.EngineHost;
import dev.lull.engine.RecordSink;
import dev.lull.engine.SeenIdStore;
import dev.lull.engine.SeenIdStoreSpec;
import dev.lull.engine.state.UnusedKeys;
import dev.lull.streams.store.DiskStores;
import dev.lull.streams.store.InternalNames;
import java.util.ArrayList;
import java.util.List;
import org.apache.kafka.streams.state.KeyValueStore;
import org.jspecify.annotations.Nullable;

/** Gives an engine the state stores, the output and the wall clock of its Streams task. */
final class TaskHost implements EngineHost {

  /** No id is hashed to this. */
  private static final byte[] UNUSED_ID = new byte[FieldHasher.BYTES];

  private final TaskContext context;
  private final DiskStores disk;
  private final KeyValueStore<byte[], byte[]> slots;
  private final DiskStores.Chunks chunks;
  private final List<SeenIdStore> seenIds = new ArrayList<>();
  private final RecordSink sink;
  private final CrashFile crashFile;

  TaskHost(TaskContext context, DiskStores disk, RecordSink sink, CrashFile crashFile) {
    this.crashFile = crashFile;
    this.context = context;
    this.disk = disk;
    this.slots = context.store(InternalNames.SLOTS);
    this.chunks = disk.openChunks(context.store(InternalNames.CHUNKS));
    this.sink = sink;
  }

  /** Writes a record that changes nothing to each changelog. */
  void touchStores(long clock) {
    slots.put(UnusedKeys.slot(), null);
    chunks.put(UnusedKeys.chunk(), null);
    seenIds.forEach(store -> store.put(UNUSED_ID, clock));
  }

  @Override
  public long wallTime() {
    return context.streams().currentSystemTimeMs();
  }

  @Override
  public void write(String topic, long time, RawRecord record) {
    sink.write(topic, time, record);
  }

  @Override
  public void updateStatus(String id, long time, StatusUpdate update) {
    sink.updateStatus(id, time, update);
  }

  @Override
  public void linkRequest(String id, String key, long time) {
    sink.linkRequest(id, key, time);
  }

  @Override
  public void forgetRequests(String key, long time) {
    sink.forgetRequests(key, time);
  }

  @Override
  public CrashGuard crashGuard() {
    return crashFile;
  }

  @Override
  public void putSlot(byte[] key, byte @Nullable [] value) {
    slots.put(key, value);
  }

  @Override
  public void putChunk(byte[] key, byte @Nullable [] value) {
    crashFile.suspend();
    chunks.put(key, value);
    crashFile.resume();
  }

  @Override
  public byte @Nullable [] getChunk(byte[] key) {
    crashFile.suspend();
    byte[] chunk = chunks.get(key);
    crashFile.resume();
    return chunk;
  }

  @Override
  public SeenIdStore seenIdStore(SeenIdStoreSpec spec) {
    SeenIdStore store = disk.openSeenIds(context.store(InternalNames.seenIdStore(spec)));
    seenIds.add(store);
    return new SeenIdStore() {
      @Override
      public void put(byte[] id, long time) {
        crashFile.suspend();
        store.put(id, time);
        crashFile.resume();
      }

      @Override
      public void remove(byte[] id) {
        crashFile.suspend();
        store.remove(id);
        crashFile.resume();
      }

      @Override
      public boolean has(byte[] id, long earliest, long latest) {
        crashFile.suspend();
        boolean isSeen = store.has(id, earliest, latest);
        crashFile.resume();
        return isSeen;
      }
    };
  }
}
