package dev.lull.streams.task;

import dev.lull.api.report.StatusUpdate;
import dev.lull.api.step.RawRecord;
import dev.lull.engine.CrashGuard;
import dev.lull.engine.EngineHost;
import dev.lull.engine.RecordSink;
import dev.lull.engine.SeenIdStore;
import dev.lull.engine.SeenIdStoreSpec;
import dev.lull.streams.speedup.ChunkStore;
import dev.lull.streams.speedup.SeenIdStateStore;
import dev.lull.streams.store.InternalNames;
import dev.lull.streams.store.SlotStore;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.jspecify.annotations.Nullable;

/** Gives an engine the state stores, the output and the wall clock of its Streams task. */
final class TaskHost implements EngineHost {

  private final ProcessorContext<RoutingKey, byte[]> context;
  private final SlotStore slots;
  private final ChunkStore chunks;
  private final RecordSink sink;
  private final CrashFile crashFile;

  TaskHost(
      ProcessorContext<RoutingKey, byte[]> context,
      SlotStore slots,
      RecordSink sink,
      CrashFile crashFile) {
    this.crashFile = crashFile;
    this.context = context;
    this.slots = slots;
    this.chunks = context.getStateStore(InternalNames.CHUNKS);
    this.sink = sink;
  }

  @Override
  public long wallTime() {
    return context.currentSystemTimeMs();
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
    slots.writeToChangelog(key, value, wallTime());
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
    SeenIdStateStore store = context.getStateStore(InternalNames.seenIdStore(spec));

    store.requireMatchesChangelog();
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
