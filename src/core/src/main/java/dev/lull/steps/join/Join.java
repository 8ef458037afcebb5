package dev.lull.steps.join;

import com.fasterxml.jackson.databind.JsonNode;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.fault.InvalidRecordException.Code;
import dev.lull.api.fault.SafeText;
import dev.lull.api.json.Json;
import dev.lull.api.json.JsonScalars;
import dev.lull.api.step.HeldMessage;
import dev.lull.api.step.Message;
import dev.lull.api.step.Signal;
import dev.lull.api.step.Slot;
import dev.lull.api.step.SlotAccess;
import dev.lull.api.step.SlotSpec;
import dev.lull.api.step.SlotSpec.Nothing;
import dev.lull.api.step.Step;
import dev.lull.api.step.StepContext;
import dev.lull.steps.join.JoinMode.Status;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/**
 * The {@code join} step: matches results with the request that names their promises, whichever
 * arrives first.
 */
final class Join implements Step {

  private final JoinConfig config;
  private final StepContext context;
  private final SlotAccess<OpenRequest, HeldMessage> requests;

  /** Each request's promise ids, kept apart from it so that a change of {@code field} is safe. */
  private final SlotAccess<Nothing, String> promiseIdsByRequest;

  private final SlotAccess<Promise, Nothing> promises;
  private final SlotAccess<Nothing, HeldMessage> earlyResults;

  Join(JoinConfig config, StepContext context) {
    this.config = config;
    this.context = context;
    SlotSpec<OpenRequest, HeldMessage> table =
        SlotSpec.ofMessages(0, OpenRequest.FORMAT).visibleAs("request");
    this.requests =
        config.awaitsOwnTasks
            ? context.openResponseWaits(table, this::onTimeout)
            : context.open(table, this::onTimeout);
    this.promiseIdsByRequest = context.open(SlotSpec.ofMetadata(1, Nothing.FORMAT, Promise.ID));
    this.promises = context.open(SlotSpec.ofMetadata(2, Promise.FORMAT, Nothing.FORMAT));
    this.earlyResults =
        context.open(
            SlotSpec.ofMessages(3, Nothing.FORMAT).visibleAs("early result"),
            slot -> context.aside("unclaimed", take(slot).message()));
  }

  @Override
  public void onMessage(Message message) throws InvalidRecordException {
    JsonNode list = config.field.find(message.value().tree());
    if (list == null || !list.isArray() || !message.value().tree().isObject()) {
      context.warn("a message with no array at '" + config.field + "' passed unchanged");
      context.forward(message);
      return;
    }
    String key = message.key();
    Set<String> ids = promiseIds(key, list);
    String name = context.ids().of(message);
    if (requests.find(key, name) != null) {
      throw new InvalidRecordException(
          Code.INVALID_FIELD, "a request with the same lull-id is still open");
    }
    context.limits().checkWaiting("open requests", requests.countNamed(key));

    Slot<OpenRequest, HeldMessage> request =
        requests.create(key, name, new OpenRequest(ids.size(), 0, 0, 0));
    request.add(new HeldMessage(message, context.now()));
    request.setTimer(
        (config.awaitsOwnTasks ? context.responseWaitStart() : context.now()) + config.timeout);
    ids.forEach(promiseIdsByRequest.create(key, name, Nothing.NOTHING)::add);
    ids.forEach(id -> promises.create(key, id, new Promise(name, false)));
    if (ids.isEmpty()) {
      close(request, Status.FULFILLED, message);
    } else {
      config.mode.decide(request.head()).ifPresent(status -> close(request, status, message));
      claimEarly(key, ids, message);
    }
  }

  @Override
  public void onResult(Message message) throws InvalidRecordException {
    PromiseResult result = PromiseResult.read(message, context.limits());
    String key = message.key();
    String id = result.promiseId();
    Slot<Promise, Nothing> promise = promises.find(key, id);
    if (promise != null ? promise.head().settled() : earlyResults.find(key, id) != null) {
      context.aside("duplicate", message);
    } else if (promise != null) {
      settle(promise, new HeldMessage(message, context.now()), result.isRejection(), message);
    } else if (context.seenIds().contains(key, id)) {
      context.aside("late", message);
    } else {
      context.limits().checkWaiting("results waiting for a request", earlyResults.countNamed(key));
      Slot<Nothing, HeldMessage> slot = earlyResults.create(key, id, Nothing.NOTHING);
      slot.add(new HeldMessage(message, context.now()));
      slot.setTimer(context.now() + config.remember);
    }
  }

  @Override
  public Signal.Outcome onSignal(Signal signal, Message message) {
    if (signal == Signal.FORGET) {
      String key = message.key();
      Stream.concat(requests.ofKey(key).stream(), earlyResults.ofKey(key).stream())
          .forEach(
              slot ->
                  slot.drain().forEach(held -> context.aside(Signal.FORGOTTEN, held.message())));
      promiseIdsByRequest.ofKey(key).forEach(Slot::delete);
      for (Slot<Promise, Nothing> promise : promises.ofKey(key)) {
        // As after any other end of a request, a result that is still to come is late.
        context.seenIds().add(key, promise.name());
        promise.delete();
      }
    }
    return Signal.Outcome.SEEN;
  }

  private Set<String> promiseIds(String key, JsonNode list) throws InvalidRecordException {
    context.limits().checkParts("promises", list.size());
    Set<String> ids = new LinkedHashSet<>();
    for (JsonNode element : list) {
      String id = Promise.idIn(element);
      if (id == null) {
        throw new InvalidRecordException(
            Code.INVALID_FIELD,
            "expected promise ids as text or numbers at '"
                + config.field
                + "', found "
                + JsonScalars.describe(element));
      }
      context.limits().checkKey("a promise id", id);
      if (!ids.add(id)) {
        throw new InvalidRecordException(
            Code.INVALID_FIELD, "the request lists the promise " + SafeText.quote(id) + " twice");
      }
      if (promises.find(key, id) != null) {
        throw new InvalidRecordException(
            Code.INVALID_FIELD,
            "another request of this key is waiting for the promise " + SafeText.quote(id));
      }
    }
    return ids;
  }

  /** Settles the results that came before the request, in the order in which they came. */
  private void claimEarly(String key, Set<String> ids, Message request) {
    List<Slot<Nothing, HeldMessage>> waiting = new ArrayList<>();
    ids.forEach(id -> Optional.ofNullable(earlyResults.find(key, id)).ifPresent(waiting::add));
    waiting.sort(Comparator.comparingLong(Slot::serial));
    for (Slot<Nothing, HeldMessage> slot : waiting) {
      Slot<Promise, Nothing> promise = promises.find(key, slot.name());
      HeldMessage result = take(slot);
      if (promise == null) {
        context.aside("late", result.message());
      } else {
        settle(promise, result, PromiseResult.of(result.message()).isRejection(), request);
      }
    }
  }

  /** {@code cause} is the record being processed, whose headers a finished request carries on. */
  private void settle(
      Slot<Promise, Nothing> promise, HeldMessage result, boolean isRejection, Message cause) {
    Slot<OpenRequest, HeldMessage> request =
        requests.require(promise.key(), promise.head().request());
    OpenRequest counts = request.head().with(isRejection, result.message().value().size());
    if (counts.bytes() > context.limits().maxBufferedBytes()) {
      context.dead(
          result.message(), context.limits().tooMuchBuffered("the results of this request"));
      return;
    }
    promise.setHead(new Promise(request.name(), true));
    request.add(result);
    request.setHead(counts);
    config.mode.decide(counts).ifPresent(status -> close(request, status, cause));
  }

  private void close(Slot<OpenRequest, HeldMessage> request, Status status, Message cause) {
    String key = request.key();
    List<HeldMessage> members = request.drain();
    List<String> ids = promiseIdsByRequest.require(key, request.name()).drain();
    for (String id : ids) {
      promises.require(key, id).delete();
      context.seenIds().add(key, id);
    }
    Json value = new ResultMerger(config, context.name(), ids, members).merge(status);
    if (value.size() > context.limits().record()) {
      InvalidRecordException error =
          context.limits().tooLarge("the request with its results", value.size());
      members.forEach(member -> context.dead(member.message(), error));
      return;
    }
    Message result = context.merged(cause, request.name(), value, members);
    context.recordReleased(status.wireName(), members);
    switch (status) {
      case FULFILLED -> context.forward(result);
      case REJECTED -> context.aside("rejected", result);
      case TIMEOUT -> config.onTimeout.send(result, context);
    }
  }

  private static HeldMessage take(Slot<Nothing, HeldMessage> slot) {
    return slot.drain().get(0);
  }

  private void onTimeout(Slot<OpenRequest, HeldMessage> request) {
    close(request, Status.TIMEOUT, request.first().message());
  }
}
