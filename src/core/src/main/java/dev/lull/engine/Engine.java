package dev.lull.engine;

import static java.util.Objects.requireNonNullElse;

import dev.lull.engine.state.PartitionState;
import dev.lull.engine.state.ResponseWaits;
import dev.lull.engine.state.SlotIndex;
import dev.lull.engine.state.VisibleTable;
import java.util.HashMap;
import java.util.Map;
import java.util.function.BooleanSupplier;
import java.util.stream.Stream;
import org.slf4j.LoggerFactory;

/**
 * Runs a pipeline's steps for one partition, on that partition's clock. The host gives records and
 * watermarks to the {@link #merger}, then calls {@link #process}. Not thread-safe.
 *
 * <p>The clock advances to each timer as it fires and to each record as it arrives. Timers due at
 * or before a record's time fire before it.
 */
public final class Engine {
  private final EngineHost host;
  private final PipelineListener listener;
  private final Map<VisibleTable, Integer> counted = new HashMap<>();
  private final PartitionState state;
  private final StepChain chain;
  private final InputMerger merger;
  private final LockRequests lockRequests;
  private final ResponseWaits responseWaits;
  private long dormantMessages;

  public Engine(PipelineRuntime runtime, SlotIndex index, EngineHost host) {
    this.host = host;
    this.listener = runtime.listener();
    this.state = new PartitionState(index, host);
    this.lockRequests = new LockRequests(runtime.locks(), host);
    this.responseWaits = new ResponseWaits(state, index);
    this.chain = new StepChain(runtime, state, host, lockRequests, responseWaits);
    this.merger = new InputMerger(state);
    if (!runtime.releasesStranded()) {
      state.heldUnopened().forEach((owner, count) -> keepDormant(runtime.pipeline(), owner, count));
    }
    state.releaseUnopened(
        (owner, held) -> chain.sendStrandedDead(NamedStep.nameOf(owner), held.message()));
    reportOpenSlots();
  }

  /** During a rolling upgrade, a partition can come back to an instance that lacks a new step. */
  private void keepDormant(Pipeline pipeline, String owner, long count) {
    state.keepDormant(owner);
    dormantMessages += count;
    listener.dormantMessagesChanged(count);
    LoggerFactory.getLogger(Engine.class)
        .warn(
            "{} message(s) of {} wait for an instance that has the step '{}', or for --release-stranded",
            count,
            pipeline.name(),
            NamedStep.nameOf(owner));
  }

  public ResponseWaits responseWaits() {
    return responseWaits;
  }

  public InputMerger merger() {
    return merger;
  }

  /**
   * Delivers lock responses, fires timers and processes records, one at a time, while {@code
   * mayContinue} allows it.
   *
   * @return whether it stopped with more to do right away
   */
  public boolean process(BooleanSupplier mayContinue) {
    while (true) {
      state.betweenEvents();
      if (lockRequests.hasResponse()) {
        if (!mayContinue.getAsBoolean()) {
          return true;
        }
        lockRequests.deliverResponse();
        chain.runPendingCalls();
        continue;
      }
      SourceQueue earliest = merger.peek(host.wallTime());
      InputEvent next = earliest == null ? null : earliest.first();
      long until = Math.max(state.clock(), next != null ? next.time() : merger.watermark());
      long due = state.nextDue();
      boolean timerFirst = due <= until;
      if (!timerFirst && next == null) {
        state.advanceTo(until, false);
        return false;
      }
      if (!mayContinue.getAsBoolean()) {
        return true;
      }
      if (timerFirst || earliest == null || next == null) {
        if (responseWaits.postponeNextTimer()) {
          continue;
        }
        listener.timerFired(host.wallTime() - due);
        state.fireNextTimer();
        chain.runPendingCalls();
      } else {
        earliest.removeFirst();
        state.advanceTo(until, true);
        chain.deliver(next);
      }
    }
  }

  /** When the next timer is due, or {@link Long#MAX_VALUE} if there is none. */
  public long nextDue() {
    return state.nextDue();
  }

  /**
   * The wall time at which to call {@link #process} again for pending lock requests, or {@link
   * Long#MAX_VALUE}.
   */
  public long locksDue() {
    return lockRequests.nextPollAt();
  }

  /** A key's slots, as the console shows them. */
  public Stream<VisibleTable.SlotView> visible(String key) {
    return state.visible(key);
  }

  public long clock() {
    return state.clock();
  }

  /** Writes all that has changed to storage. The host calls it before each commit. */
  public void flush() {
    merger.storeWaiting();
    responseWaits.store();
    state.flush();
    reportOpenSlots();
  }

  /** Call this when the task is closed, to take its slots out of the metrics. */
  public void close() {
    counted.forEach((table, slots) -> listener.openSlotsChanged(table, -slots));
    counted.clear();
    listener.dormantMessagesChanged(-dormantMessages);
    dormantMessages = 0;
  }

  private void reportOpenSlots() {
    state.countVisible(
        (table, slots) ->
            listener.openSlotsChanged(
                table, slots - requireNonNullElse(counted.put(table, slots), 0)));
  }
}
