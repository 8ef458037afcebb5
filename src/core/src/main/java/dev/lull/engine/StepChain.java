package dev.lull.engine;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.fault.LogLimiter;
import dev.lull.api.fault.SafeText;
import dev.lull.api.json.Json;
import dev.lull.api.lock.LockClaim;
import dev.lull.api.lock.LockService;
import dev.lull.api.report.StatusUpdate;
import dev.lull.api.step.ExpiringStore;
import dev.lull.api.step.Header;
import dev.lull.api.step.HeldMessage;
import dev.lull.api.step.IdGenerator;
import dev.lull.api.step.Limits;
import dev.lull.api.step.MemberSchema;
import dev.lull.api.step.Message;
import dev.lull.api.step.SeenIds;
import dev.lull.api.step.Signal;
import dev.lull.api.step.Slot;
import dev.lull.api.step.SlotAccess;
import dev.lull.api.step.SlotSpec;
import dev.lull.api.step.Step;
import dev.lull.api.step.StepContext;
import dev.lull.api.stored.StoredFormat;
import dev.lull.engine.state.ExpiringValues;
import dev.lull.engine.state.PartitionState;
import dev.lull.engine.state.ResponseWaits;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * One partition's steps. It routes each message from one step to the next, and at last to an output
 * topic.
 */
final class StepChain {
  private static final String FORGET = Signal.FORGET.wireName();

  private final PipelineRuntime runtime;
  private final PartitionState state;
  private final EngineHost host;
  private final OutputWriter output;
  private final LockRequests lockRequests;
  private final ResponseWaits responseWaits;
  private final CrashGuard crashGuard;
  private final @Nullable SeenIds ingressIds;
  private final SignalRouter signals;
  private final ExpiringValues expiringValues;
  private final List<NamedStep> named;
  private final List<Step> steps = new ArrayList<>();
  private final Map<String, Integer> positions = new HashMap<>();

  /** Calls to steps are queued here, so that no step is called while it is running. */
  private final Queue<Runnable> pendingCalls = new ArrayDeque<>();

  StepChain(
      PipelineRuntime runtime,
      PartitionState state,
      EngineHost host,
      LockRequests lockRequests,
      ResponseWaits responseWaits) {
    this.responseWaits = responseWaits;
    this.crashGuard = host.crashGuard();
    this.lockRequests = lockRequests;
    this.runtime = runtime;
    this.state = state;
    this.host = host;
    this.output = new OutputWriter(runtime, host);
    this.expiringValues = new ExpiringValues(state, host);
    this.named = runtime.pipeline().steps();
    this.ingressIds = runtime.pipeline().ingressIdStore().map(this::seenIdsOf).orElse(null);
    positions.put(NamedStep.INPUT, 0);
    positions.put(NamedStep.OUTPUT, named.size());
    for (NamedStep step : named) {
      positions.put(step.address(), steps.size());
      steps.add(step.config().start(new Context(step, steps.size())));
    }
    this.signals = new SignalRouter(named, steps, new SignalFallback());
  }

  void deliver(InputEvent event) {
    Message message = event.held().message();
    Integer position = positions.get(event.target());
    if (event.kind() == InputEvent.Kind.INSPECTION) {
      Json answer =
          OpenSlotsQuery.from(message.value())
              .map(query -> query.answer(state))
              .orElseGet(() -> KeyStateSnapshot.of(state, message.key()));
      host.updateStatus(event.target(), state.clock(), StatusUpdate.completed(answer));
    } else if (isRepeat(message)) {
      // The repeat shares its request id with the original, whose status must not change.
      output.aside(NamedStep.INPUT, "duplicate", message.untracked(), Map.of(), state.clock());
    } else if (event.kind() == InputEvent.Kind.SIGNAL) {
      route(message, event);
    } else if (position == null) {
      sendStrandedDead(event.target(), message);
    } else {
      linkRequest(message);
      enter(position, message, event.kind() == InputEvent.Kind.RESULT);
    }
    runPendingCalls();
  }

  /** Runs the queued calls, and those that they queue in turn. */
  void runPendingCalls() {
    for (Runnable call = pendingCalls.poll(); call != null; call = pendingCalls.poll()) {
      call.run();
    }
  }

  /** Sends dead a message that was held by, or meant for, a step that is gone. */
  void sendStrandedDead(String step, Message message) {
    InvalidRecordException error =
        new InvalidRecordException(
            InvalidRecordException.Code.STRANDED,
            "the pipeline no longer has the step " + SafeText.quote(step));
    output.dead(DeadLetter.of(message, step), error, state.clock());
  }

  /** The gateway, collectors and workers write at least once, and give a repeat the same id. */
  private boolean isRepeat(Message message) {
    if (ingressIds == null) {
      return false;
    }
    String id = Header.find(message.headers(), Header.INGRESS);
    if (id == null || ingressIds.contains(message.key(), id)) {
      return id != null;
    }
    ingressIds.add(message.key(), id);
    return false;
  }

  private SeenIds seenIdsOf(SeenIdStoreSpec spec) {
    return new ExpiringSeenIds(host.seenIdStore(spec), spec.retention(), state::clock);
  }

  private void enter(int position, Message message, boolean isResult) {
    try {
      crashGuard.begin(CrashGuard.idOf(message, position));
      if (position == steps.size()) {
        output.output(message, state.clock());
      } else if (isResult) {
        steps.get(position).onResult(message);
      } else {
        steps.get(position).onMessage(message);
      }
    } catch (InvalidRecordException error) {
      dead(position, message, error);
    }
    crashGuard.end();
  }

  private void route(Message signal, InputEvent event) {
    try {
      crashGuard.begin(CrashGuard.idOf(signal, CrashGuard.SIGNAL));
      signals.route(signal, event.target());
      if (event.target().equals(FORGET)) {
        host.forgetRequests(signal.key(), event.time());
      }
    } catch (InvalidRecordException error) {
      output.dead(DeadLetter.of(signal, NamedStep.INPUT), error, state.clock());
    }
    crashGuard.end();
  }

  /**
   * The gateway knows a request only under the record's key, which {@code key} may have replaced.
   */
  private void linkRequest(Message message) {
    String request = runtime.pipeline().key() == null ? null : Header.requestId(message.headers());
    if (request != null
        && message.lineage() instanceof Message.Input input
        && !Arrays.equals(input.key(), message.key().getBytes(UTF_8))) {
      host.linkRequest(request, message.key(), state.clock());
    }
  }

  private void dead(int position, Message message, InvalidRecordException error) {
    String address = position == steps.size() ? NamedStep.OUTPUT : named.get(position).address();
    output.dead(DeadLetter.of(message, address), error, state.clock());
    notifyDropped(position, message);
  }

  private void notifyDropped(int position, Message dropped) {
    notifyEarlierSteps(position, dropped, (step, id) -> step.onDropped(dropped.key(), id));
  }

  private void notifyEarlierSteps(
      int position, Message message, BiConsumer<Step, String> notification) {
    if (message.lineage() instanceof Message.Result result) {
      steps
          .subList(0, position)
          .forEach(step -> pendingCalls.add(() -> notification.accept(step, result.id())));
    }
  }

  private final class SignalFallback implements SignalRouter.Fallback {
    @Override
    public void aside(int position, String reason, Message signal) {
      output.aside(named.get(position).name(), reason, signal, Map.of(), state.clock());
    }

    @Override
    public void dead(int position, Message signal, InvalidRecordException error) {
      StepChain.this.dead(position, signal, error);
    }
  }

  private final class Context implements StepContext {
    private final NamedStep step;
    private final int position;
    private final IdGenerator ids;
    private final MemberSchema memberSchema;
    private final @Nullable SeenIds seenIds;
    private final LogLimiter warnings = new LogLimiter();

    Context(NamedStep step, int position) {
      this.step = step;
      this.position = position;
      this.memberSchema = runtime.pipeline().memberSchemaAt(position);
      this.ids =
          new IdGenerator(runtime.pipeline().application(), runtime.pipeline().name(), step.name());
      this.seenIds = step.seenIdStore().map(StepChain.this::seenIdsOf).orElse(null);
    }

    @Override
    public String name() {
      return step.name();
    }

    @Override
    public Limits limits() {
      return runtime.pipeline().limits();
    }

    @Override
    public MemberSchema memberSchema() {
      return memberSchema;
    }

    @Override
    public IdGenerator ids() {
      return ids;
    }

    @Override
    public long now() {
      return state.clock();
    }

    @Override
    public long responseWaitStart() {
      return Math.max(now(), host.wallTime());
    }

    @Override
    public <H, I> SlotAccess<H, I> open(SlotSpec<H, I> table, Consumer<Slot<H, I>> onTimer) {
      return state.open(step.owner(), table, onTimer);
    }

    @Override
    public <H, I> SlotAccess<H, I> openResponseWaits(
        SlotSpec<H, I> table, Consumer<Slot<H, I>> onTimer) {
      responseWaits.register(step.owner(), table);
      return open(table, onTimer);
    }

    @Override
    public long responseDeadline(long start, long timeout) {
      return responseWaits.deadline(start, timeout);
    }

    @Override
    public <V> ExpiringStore<V> openExpiring(int number, StoredFormat<V> format) {
      return expiringValues.open(step.owner(), number, format);
    }

    @Override
    public SeenIds seenIds() {
      return requireNonNull(seenIds, "the step has no seenIdRetention");
    }

    @Override
    public void forward(Message message) {
      pendingCalls.add(() -> enter(position + 1, message, false));
    }

    @Override
    public void write(String topic, Message message) {
      output.write(topic, message, now());
    }

    @Override
    public void divert(String topic, Message message) {
      output.divert(topic, message, now());
    }

    @Override
    public void aside(String reason, Message message, Map<String, Long> fields) {
      output.aside(step.name(), reason, message, fields, now());
      notifyDropped(position, message);
    }

    @Override
    public void dead(Message message, InvalidRecordException error) {
      StepChain.this.dead(position, message, error);
    }

    @Override
    public void cancelInLaterSteps(String key, String reason) {
      steps
          .subList(position + 1, steps.size())
          .forEach(later -> pendingCalls.add(() -> later.onCancel(key, reason)));
    }

    @Override
    public void notifyDelayed(Message message, long millis) {
      notifyEarlierSteps(
          position, message, (earlier, id) -> earlier.onDelayed(message.key(), id, millis));
    }

    @Override
    public Message merged(Message cause, String id, Json value, List<HeldMessage> members) {
      return output.merge(cause.withResult(id, value), id, members, now());
    }

    @Override
    public void updateStatus(String id, StatusUpdate update) {
      host.updateStatus(id, now(), update);
    }

    @Override
    public void requestLock(
        LockService.Action action,
        LockClaim lock,
        long delay,
        Consumer<LockService.Response> callback) {
      lockRequests.send(action, lock, delay, callback);
    }

    @Override
    public void recordReleased(String reason, List<HeldMessage> messages) {
      runtime.listener().released(step.name(), reason, messages, now());
    }

    /** Logs only some warnings, since a producer's habit repeats for every record. */
    @Override
    public void warn(String warning) {
      warnings.count(
          count ->
              LoggerFactory.getLogger(StepChain.class)
                  .warn(
                      "{}/{}: {} ({} so far)",
                      runtime.pipeline().name(),
                      step.name(),
                      warning,
                      count));
    }
  }
}
