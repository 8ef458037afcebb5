package dev.lull.connector.worker;

import static java.util.Objects.requireNonNullElse;

import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.fault.LogLimiter;
import dev.lull.api.json.Json;
import dev.lull.api.report.RequestStatus;
import dev.lull.api.report.StatusUpdate;
import dev.lull.api.step.Header;
import dev.lull.api.step.RawRecord;
import dev.lull.connector.worker.handler.CallOutcome;
import dev.lull.connector.worker.handler.CallOutcome.Failure;
import dev.lull.connector.worker.handler.Handler;
import dev.lull.connector.worker.handler.HandlerCall;
import dev.lull.engine.DeadLetter;
import dev.lull.infra.kafka.RecordPublisher;
import dev.lull.infra.kafka.RecordPublisher.Item;
import dev.lull.infra.service.SharedResources;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Decides which records each outcome of a work item leads to, and writes them. Used on the dispatch
 * thread.
 *
 * <p>Within a turn, the pipeline reports a request's outcome, because only it knows whether the
 * reply stands. The worker reports only a failure that it cannot pass on.
 */
final class WorkerOutput {
  /** Also the value of {@code lull-turn-error} with which an interrupt is passed along a chain. */
  static final String INTERRUPTED = "interrupted";

  static final String EXPIRED = "expired";

  private static final Logger LOG = LoggerFactory.getLogger(WorkerOutput.class);

  private final WorkerConfig config;
  private final SharedResources resources;
  private final WorkerMetrics metrics;
  private final long deadCapacity;
  private final RecordPublisher publisher;
  private final LogLimiter fallbacks = new LogLimiter();

  WorkerOutput(
      WorkerConfig config, SharedResources resources, WorkerMetrics metrics, long deadCapacity) {
    this.config = config;
    this.resources = resources;
    this.metrics = metrics;
    this.deadCapacity = deadCapacity;
    this.publisher = resources.retryingPublisher("worker " + config.name());
  }

  Handler.OutputSink sinkFor(Handler.Config handler) {
    return new HandlerSink(config, handler.outputs(), this::sendAndForget);
  }

  void begin(HandlerCall call) {
    String request = Header.requestId(call.headers());
    if (request != null) {
      sendAndForget(
          List.of(
              Item.statusUpdate(
                  config.application,
                  request,
                  new StatusUpdate.Progress(
                      RequestStatus.PROCESSING, call.attempt() - 1, null, ""))));
    }
  }

  void keepAlive(WorkItem item) {
    new WorkerRecords(config, item)
        .keepAlive()
        .ifPresent(
            signal ->
                sendAndForget(
                    item.calls == 0
                        ? List.of(signal)
                        : withReport(item, CallReport.PENDING, List.of(signal))));
  }

  /** {@code outputs} are the output topics of the handler that replied. */
  CompletableFuture<Void> complete(WorkItem item, CallOutcome.Reply reply, List<String> outputs) {
    WorkerRecords records = new WorkerRecords(config, item);
    Json result = records.resultValue("value", reply.value());
    if (result.size() > config.limits.record()) {
      return fail(item, config.limits.tooLarge("the result", result.size()));
    }
    List<Item> all = new ArrayList<>();
    for (CallOutcome.OutputMessage message : reply.messages()) {
      all.add(records.output(outputs.get(message.output()), message, all.size()));
    }
    Json replyValue =
        config.reply == null
            ? reply.value()
            : requireNonNullElse(config.reply.find(reply.value()), Json.NULL);
    records.result(result).ifPresent(all::add);
    records.done(replyValue).ifPresent(all::add);
    if (!item.isInTurn) {
      records.status(StatusUpdate.completed(replyValue)).ifPresent(all::add);
    }
    metrics.countRecord("completed");
    return publisher.send(withReport(item, "completed", all));
  }

  /** The last handler that could take the record has failed it for good. */
  CompletableFuture<Void> fail(WorkItem item, Failure failure, boolean isFallback) {
    String cause =
        failure.cause()
            + (item.calls > 1 ? " (call " + item.calls + ")" : "")
            + (isFallback ? " (fallback)" : "");
    return sendDead(
        item,
        new InvalidRecordException(
            failure.code(), cause + (failure.detail().isEmpty() ? "" : ": " + failure.detail())),
        cause);
  }

  /** The record or its result is invalid. */
  CompletableFuture<Void> fail(WorkItem item, InvalidRecordException error) {
    return sendDead(item, error, error.description());
  }

  CompletableFuture<Void> rejectedByLock(WorkItem item, String reason) {
    metrics.countRecord("aside");
    return setAside(item, reason, "lock");
  }

  /** Ends an item for which {@link WorkItem#needsNoCall} holds. */
  CompletableFuture<Void> skip(WorkItem item) {
    if (item.isInterrupted) {
      return interrupt(item);
    }
    if (item.turnError != null) {
      metrics.countRecord("passed_on");
      return reportFailure(item, List.of(), item.turnError, item.turnError, RequestStatus.ERROR);
    }
    if (item.parseError != null) {
      return fail(item, item.parseError);
    }
    long count = metrics.countRecord(EXPIRED);
    if (LogLimiter.shouldLog(count)) {
      LOG.warn(
          "A record of the worker {} has gone to {}: it is older than maxAge ({} so far)",
          config.name(),
          config.aside,
          count);
    }
    return setAside(item, EXPIRED, "maxAge");
  }

  void logFallback(Failure failure) {
    fallbacks.count(
        count ->
            LOG.warn(
                "A record of the worker {} has gone to its fallback: {} ({} so far)",
                config.name(),
                failure.cause(),
                count));
  }

  void close() {
    publisher.close();
  }

  /**
   * An interrupt leaves a result only where something waits for one: a join, or the next worker.
   */
  private CompletableFuture<Void> interrupt(WorkItem item) {
    WorkerRecords records = new WorkerRecords(config, item);
    List<Item> all = new ArrayList<>();
    records.doneWithoutReply().ifPresent(all::add);
    if (all.isEmpty() || records.promiseId() != null) {
      records.errorResult(INTERRUPTED, INTERRUPTED, RequestStatus.ASIDE).ifPresent(all::add);
    }
    if (!item.isInTurn) {
      records.status(StatusUpdate.of(RequestStatus.ASIDE, INTERRUPTED)).ifPresent(all::add);
    }
    metrics.countRecord(INTERRUPTED);
    return publisher.send(withReport(item, INTERRUPTED, all));
  }

  private CompletableFuture<Void> sendDead(
      WorkItem item, InvalidRecordException error, String cause) {
    long count = metrics.countRecord("dead");
    if (LogLimiter.shouldLog(count)) {
      LOG.warn(
          "A record of the worker {} has gone to {}: {} ({} so far)",
          config.name(),
          config.dead,
          item.parseError == null ? cause : error.code().wireName(),
          count);
    }
    RawRecord dead = item.deadLetter.write(error, config.id(), config.limits, deadCapacity);
    return reportFailure(
        item,
        List.of(new Item(config.dead, dead)),
        error.description(),
        cause,
        RequestStatus.ERROR);
  }

  private CompletableFuture<Void> setAside(WorkItem item, String reason, String step) {
    return reportFailure(
        item,
        List.of(new WorkerRecords(config, item).aside(reason, step)),
        reason,
        reason,
        RequestStatus.ASIDE);
  }

  /**
   * {@code cause} may be shown to a gateway client, so it must not contain text from the handler.
   */
  private CompletableFuture<Void> reportFailure(
      WorkItem item, List<Item> first, String explanation, String cause, RequestStatus status) {
    WorkerRecords records = new WorkerRecords(config, item);
    List<Item> all = new ArrayList<>(first);
    records.errorResult(explanation, cause, status).ifPresent(all::add);
    records.doneWithError(cause).ifPresent(all::add);
    if (!item.isInTurn || (config.to == null && config.done == null)) {
      records.status(StatusUpdate.of(status, cause)).ifPresent(all::add);
    }
    String outcome =
        first.isEmpty() ? "passed_on" : status == RequestStatus.ASIDE ? "aside" : "dead";
    return publisher.send(withReport(item, outcome, all));
  }

  /**
   * Adds the {@link CallReport} to those of the records that have the item's key, and have room for
   * it.
   */
  private List<Item> withReport(WorkItem item, String outcome, List<Item> records) {
    Header report = item.report(config.name(), outcome);
    return records.stream()
        .map(
            each ->
                takesReport(item, each, report.size())
                    ? new Item(each.topic(), each.record().with(report))
                    : each)
        .toList();
  }

  /** The report must never be the reason why a topic or the next reader refuses a record. */
  private boolean takesReport(WorkItem item, Item written, int bytes) {
    RawRecord record = written.record();
    if (written.topic().equals(config.dead)) {
      return record.size() + bytes + DeadLetter.OVERHEAD <= deadCapacity;
    }
    return Arrays.equals(record.key(), item.deadLetter.record().key())
        && !written.topic().equals(StatusUpdate.topic(config.application))
        && record.headerBytes() + bytes <= config.limits.headers();
  }

  private void sendAndForget(List<Item> records) {
    resources.failWith("worker " + config.name(), publisher.send(records));
  }
}
