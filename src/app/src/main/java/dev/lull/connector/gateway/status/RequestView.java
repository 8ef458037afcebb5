package dev.lull.connector.gateway.status;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.node.TextNode;
import dev.lull.api.json.Json;
import dev.lull.api.json.JsonWriter;
import dev.lull.api.json.Timestamps;
import dev.lull.api.report.RequestStatus;
import dev.lull.api.report.StatusUpdate;
import dev.lull.api.step.Signal;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The current status of one request, computed from its status updates.
 *
 * @param callback the callback URL while the call is pending, and otherwise empty
 * @param callbackStatus empty if the request has no callback
 * @param chain the request's id, followed by the ids of the results that it was merged into
 */
public record RequestView(
    long createdAt,
    long updatedAt,
    StatusUpdate.Progress progress,
    String callback,
    String callbackStatus,
    List<String> chain) {
  /** Only forged headers could produce a longer chain, or a cycle. */
  private static final int MAX_CHAIN_LENGTH = 32;

  /** Returns empty unless the gateway has accepted a request with this id. */
  static Optional<RequestView> of(
      String id, Function<String, List<StatusUpdateStore.Entry>> updates) {
    List<StatusUpdateStore.Entry> own = updates.apply(id);
    StatusUpdateStore.Entry accepted =
        own.stream()
            .filter(entry -> entry.update() instanceof StatusUpdate.Accepted)
            .findFirst()
            .orElse(null);
    if (accepted == null) {
      return Optional.empty();
    }
    List<String> chain = new ArrayList<>(List.of(id));
    StatusAccumulator accumulator = new StatusAccumulator(accepted.time());
    for (String next = accumulator.apply(own);
        next != null && chain.size() < MAX_CHAIN_LENGTH;
        next = accumulator.apply(updates.apply(next))) {
      chain.add(next);
    }
    String callback = ((StatusUpdate.Accepted) accepted.update()).callback();
    Optional<String> calledBack =
        own.stream()
            .map(StatusUpdateStore.Entry::update)
            .flatMap(
                update ->
                    update instanceof StatusUpdate.CalledBack call
                        ? Stream.of(call.status())
                        : Stream.empty())
            .findFirst();
    StatusUpdate.Progress last = accumulator.progress;
    return Optional.of(
        new RequestView(
            accepted.time(),
            accumulator.time,
            new StatusUpdate.Progress(
                last.status(), accumulator.retries, last.response(), last.error()),
            calledBack.isPresent() ? "" : callback,
            calledBack.orElse(callback.isEmpty() ? "" : "pending"),
            chain));
  }

  /** Folds the status updates of each id in a chain into one status. */
  private static final class StatusAccumulator {
    private static final StatusUpdate.Progress TIMEOUT_WITH_LATE_REPLY =
        StatusUpdate.of(
            RequestStatus.TIMEOUT, "no reply came within busyTimeout, and a later one went aside");

    private StatusUpdate.Progress progress = StatusUpdate.of(RequestStatus.PENDING, "");
    private long time;
    private int retries;

    StatusAccumulator(long time) {
      this.time = time;
    }

    /**
     * Late updates must not reopen a request. A worker may repeat a completed call after a crash,
     * or start a call after the pipeline has timed out.
     */
    private boolean supersedesCurrent(StatusUpdate.Progress update) {
      return progress.status() != RequestStatus.COMPLETED
          && (progress.status() != RequestStatus.TIMEOUT || update.status().isFinal());
    }

    /**
     * A client may have seen the final status {@code timeout} already, so only its reason changes.
     */
    private boolean isLateAfterTimeout(StatusUpdate.Progress update) {
      return progress.status() == RequestStatus.TIMEOUT
          && update.status() == RequestStatus.ASIDE
          && update.error().equals("late");
    }

    /** Applies the updates of one id. Returns the id that it was merged into, or null. */
    @Nullable String apply(List<StatusUpdateStore.Entry> entries) {
      String next = null;
      for (StatusUpdateStore.Entry entry : entries) {
        if (entry.update() instanceof StatusUpdate.Progress update && supersedesCurrent(update)) {
          progress = isLateAfterTimeout(update) ? TIMEOUT_WITH_LATE_REPLY : update;
          time = Math.max(time, entry.time());
          retries = Math.max(retries, update.retries());
          next = update.status().isFinal() ? null : next;
        } else if (entry.update() instanceof StatusUpdate.Merged merged
            && progress.status() != RequestStatus.COMPLETED) {
          next = merged.into();
          progress =
              progress.status().isFinal() ? StatusUpdate.of(RequestStatus.PENDING, "") : progress;
        }
      }
      return next;
    }
  }

  /** This request without its response, whether that has come or is still to come. */
  RequestView forgotten() {
    return new RequestView(
        createdAt,
        updatedAt,
        StatusUpdate.of(RequestStatus.ASIDE, Signal.FORGOTTEN),
        callback,
        callbackStatus,
        chain);
  }

  boolean isForgotten() {
    return progress.status() == RequestStatus.ASIDE && progress.error().equals(Signal.FORGOTTEN);
  }

  public String id() {
    return chain.get(0);
  }

  public boolean isFinal() {
    return progress.status().isFinal();
  }

  public Json toJson() {
    JsonWriter out =
        new JsonWriter()
            .startObject()
            .name("requestId")
            .text(id())
            .name("status")
            .text(progress.status().wireName());
    out.name("createdAt").time(createdAt).name("updatedAt").time(updatedAt);
    out.name("completedAt")
        .value(textOrNull(isFinal() ? Timestamps.format(updatedAt) : ""))
        .name("retryCount")
        .number(progress.retries());
    out.name("response")
        .value(requireNonNullElse(progress.response(), Json.NULL))
        .name("error")
        .value(textOrNull(progress.error()));
    if (!callbackStatus.isEmpty()) {
      out.name("callbackStatus").text(callbackStatus);
    }
    return out.endObject().finish();
  }

  private static Json textOrNull(String text) {
    return text.isEmpty() ? Json.NULL : Json.of(TextNode.valueOf(text));
  }
}
