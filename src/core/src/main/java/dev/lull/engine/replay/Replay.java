package dev.lull.engine.replay;

import dev.lull.api.step.RawRecord;
import dev.lull.api.step.RecordOrigin;
import dev.lull.engine.Engine;
import dev.lull.engine.InputDecoder;
import dev.lull.engine.InputEvent;
import dev.lull.engine.PipelineRuntime;
import dev.lull.engine.RecordSink;
import dev.lull.engine.state.ItemHeapBudget;
import dev.lull.engine.state.SlotIndex;
import java.util.HashMap;
import java.util.Map;

/** Runs one partition's engine in memory, with the recording's timestamps as the clock. */
public final class Replay {
  private final MemoryHost host;
  private final InputDecoder decoder;
  private final Engine engine;
  private final Map<String, Long> offsets = new HashMap<>();

  public Replay(PipelineRuntime runtime, RecordSink sink) {
    this.host = new MemoryHost(sink);
    this.decoder = new InputDecoder(runtime, sink);
    this.engine =
        new Engine(
            runtime, new SlotIndex(runtime.pipeline().owners(), ItemHeapBudget.ofHeap()), host);
  }

  /**
   * Whether the record can be decoded now. If not, its schema is still being fetched from the
   * registry.
   */
  public boolean isReadyFor(String topic, RawRecord record) {
    return decoder.isReadyFor(record, new RecordOrigin(topic, 0, 0, 0));
  }

  /** Plays one record, after the timers that are due before it. */
  public void play(String topic, long timestamp, RawRecord record) {
    runUntil(timestamp);
    RecordOrigin origin =
        new RecordOrigin(topic, 0, offsets.merge(topic, 1L, Long::sum) - 1, Math.max(0, timestamp));
    InputEvent event = decoder.decode(record, origin, engine.clock());
    if (event != null) {
      engine.merger().offer(0, event);
      engine.process(() -> true);
    }
  }

  /** Advances the clock until no timer is left. */
  public void finish() {
    while (nextDue() != Long.MAX_VALUE) {
      runUntil(nextDue());
    }
  }

  /** When the next timer is due, or {@link Long#MAX_VALUE} if there is none. */
  public long nextDue() {
    return engine.nextDue();
  }

  public void runUntil(long time) {
    engine.merger().advanceWatermark(0, time, Long.MAX_VALUE);
    engine.process(() -> true);
  }
}
