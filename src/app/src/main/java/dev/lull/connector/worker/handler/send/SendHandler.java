package dev.lull.connector.worker.handler.send;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.fault.LogLimiter;
import dev.lull.api.json.Json;
import dev.lull.api.step.FieldHasher;
import dev.lull.connector.worker.handler.BufferedResponse;
import dev.lull.connector.worker.handler.CallOutcome;
import dev.lull.connector.worker.handler.CallOutcome.Failure;
import dev.lull.connector.worker.handler.CallOutcome.FailureKind;
import dev.lull.connector.worker.handler.Handler;
import dev.lull.connector.worker.handler.HandlerCall;
import dev.lull.connector.worker.handler.TurnListener;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The handler that delivers each reply to its {@code replyTo}, as one message or several in order.
 */
final class SendHandler implements Handler {
  private static final Logger LOG = LoggerFactory.getLogger(SendHandler.class);
  private static final int MAX_UNFINISHED_REPLIES = 10_000;

  private final SendHandlerConfig config;
  private final String worker;
  private final ProviderClient client;
  private final @Nullable TypingIndicators typing;
  private final Counter messages;
  private final Counter doubts;
  private final Counter playgroundReplies;

  /** The ids of the parts that have gone out, for each reply that failed at a later part. */
  private final Map<String, List<JsonNode>> unfinished =
      Caffeine.newBuilder()
          .maximumSize(MAX_UNFINISHED_REPLIES)
          .executor(Runnable::run)
          .<String, List<JsonNode>>build()
          .asMap();

  SendHandler(SendHandlerConfig config, String worker, MeterRegistry meters) {
    this.config = config;
    this.worker = worker;
    this.client = new ProviderClient(worker, config);
    this.typing =
        config.typing == null
            ? null
            : new TypingIndicators(
                    config, config.typing, worker, client, meters, System::currentTimeMillis)
                .renewedOnTimer();
    this.messages =
        Counter.builder("lull.worker.send.messages")
            .description("Messages that a provider has accepted")
            .tag("worker", worker)
            .register(meters);
    this.playgroundReplies =
        Counter.builder("lull.worker.send.playground")
            .description("Replies to a playground key that have no address, and were not sent")
            .tag("worker", worker)
            .register(meters);
    this.doubts =
        Counter.builder("lull.worker.send.doubts")
            .description("Sends of which it is unknown whether the message went out")
            .tag("worker", worker)
            .register(meters);
  }

  @Override
  public CompletableFuture<CallOutcome> call(int endpoint, HandlerCall call) {
    JsonNode record = call.value().tree();
    if (typing != null && record.path("batchId").isTextual()) {
      typing.onEnd(record.get("batchId").textValue());
    }
    try {
      if (!record.has("replyTo") && isPlaygroundKey(call.key())) {
        return CompletableFuture.completedFuture(withoutSending(record.path("reply")));
      }
      Delivery delivery =
          new Delivery(
              call,
              ReplyAddress.of(record.path("replyTo"), config.provider),
              partsOf(record.path("reply")));
      delivery.sendNext();
      return delivery.outcome;
    } catch (InvalidRecordException error) {
      return CompletableFuture.completedFuture(Failure.invalidRecord(error));
    }
  }

  @Override
  public Optional<TurnListener> turnListener() {
    return Optional.ofNullable(typing);
  }

  @Override
  public void close() {
    if (typing != null) {
      typing.close();
    }
    client.close();
  }

  /** The console's playground chats under these keys, and shows the replies itself. */
  private static boolean isPlaygroundKey(@Nullable String key) {
    return key != null && (key.equals("playground") || key.startsWith("playground-"));
  }

  /** A reply that could not go to a real user fails here too, so that the playground shows it. */
  private CallOutcome withoutSending(JsonNode reply) throws InvalidRecordException {
    partsOf(reply);
    playgroundReplies.increment();
    long count = (long) playgroundReplies.count();
    if (LogLimiter.shouldLog(count)) {
      LOG.info(
          "The worker {} sent nothing for a reply, because it has no 'replyTo' and its key is one of the console's playground ({} so far)",
          worker,
          count);
    }
    ObjectNode result = Json.object().put("playground", true);
    result.putArray("messageIds");
    return new CallOutcome.Reply(Json.of(result), List.of());
  }

  private List<String> partsOf(JsonNode reply) throws InvalidRecordException {
    if (reply.isMissingNode() || reply.isNull()) {
      throw new InvalidRecordException(
          InvalidRecordException.Code.MISSING_FIELD, "the record has no 'reply'");
    }
    if (!reply.isTextual()) {
      throw new InvalidRecordException(
          InvalidRecordException.Code.INVALID_FIELD,
          "expected a text in 'reply', found a JSON "
              + reply.getNodeType().name().toLowerCase(Locale.ROOT)
              + "; set 'reply' on the worker that answers to the path of the text");
    }
    if (reply.textValue().isBlank()) {
      throw new InvalidRecordException(
          InvalidRecordException.Code.INVALID_FIELD, "the 'reply' is blank");
    }
    List<String> parts = config.splitter.split(reply.textValue(), SendHandlerConfig.MAX_PARTS);
    if (parts.size() > SendHandlerConfig.MAX_PARTS) {
      throw new InvalidRecordException(
          InvalidRecordException.Code.TOO_LARGE,
          "the reply would take more than " + SendHandlerConfig.MAX_PARTS + " messages");
    }
    return parts;
  }

  private void countDoubt(String cause) {
    doubts.increment();
    long count = (long) doubts.count();
    if (LogLimiter.shouldLog(count)) {
      LOG.warn(
          "The worker {} cannot tell whether a message went out: {} ({} so far)",
          worker,
          cause,
          count);
    }
  }

  /** One attempt at one reply. It has one request in flight at a time. */
  private final class Delivery {
    private final CompletableFuture<CallOutcome> outcome = new CompletableFuture<>();
    private final int attempt;
    private final List<String> parts;
    private final String progressKey;
    private final List<JsonNode> sentIds;
    private final ReplyAddress given;
    private volatile @Nullable ReplyAddress moved;

    Delivery(HandlerCall call, ReplyAddress to, List<String> parts) {
      this.attempt = call.attempt();
      this.given = to;
      this.parts = parts;
      // A producer may give two records the same id, so the value is part of the key.
      this.progressKey =
          new FieldHasher().add(call.id()).add(call.value().toString()).finishAsText();
      this.sentIds = new ArrayList<>(unfinished.getOrDefault(progressKey, List.of()));
    }

    void sendNext() throws InvalidRecordException {
      ReplyAddress to = Objects.requireNonNullElse(moved, given);
      CompletableFuture<CallOutcome> request =
          client.send(
              config.api.message(to, parts.get(sentIds.size())),
              config.requestTimeout,
              this::interpret);
      var unusedAbort = outcome.whenComplete((ended, cancelled) -> request.cancel(true));
      var unused =
          request.whenComplete(
              (ended, cancelled) -> {
                try {
                  onAnswer(ended, to);
                } catch (InvalidRecordException error) {
                  outcome.complete(Failure.invalidRecord(error));
                }
              });
    }

    private CallOutcome interpret(BufferedResponse response) {
      Optional<Failure> failure = config.api.failureOf(response, attempt);
      if (failure.isPresent()) {
        if (moved == null) {
          moved = config.api.movedTo(given, response).orElse(null);
        }
        return failure.get();
      }
      JsonNode id = response.json().at(config.api.idPointer());
      return id.isTextual() || id.isNumber()
          ? new CallOutcome.Reply(Json.of(id), List.of())
          : new Failure(
              InvalidRecordException.Code.INVALID_RESPONSE,
              FailureKind.FINAL,
              "the answer names no sent message; check that 'url' leads to " + config.provider,
              response.text(),
              0);
    }

    /** {@code answer} is null if the worker has cut the call off. */
    private void onAnswer(@Nullable CallOutcome answer, ReplyAddress sentTo)
        throws InvalidRecordException {
      if (answer instanceof CallOutcome.Reply sent) {
        onSent(sent.value().tree());
      } else if (!(answer instanceof Failure failure)) {
        countDoubt("the call was cut off");
      } else if (moved != null && !sentTo.equals(moved) && !outcome.isDone()) {
        sendNext();
      } else {
        outcome.complete(explained(failure));
      }
    }

    private void onSent(JsonNode id) throws InvalidRecordException {
      messages.increment();
      sentIds.add(id);
      if (sentIds.size() == parts.size()) {
        unfinished.remove(progressKey);
        ObjectNode result = Json.object();
        result.putArray("messageIds").addAll(sentIds);
        outcome.complete(new CallOutcome.Reply(Json.of(result), List.of()));
        return;
      }
      unfinished.put(progressKey, List.copyOf(sentIds));
      if (!outcome.isDone()) {
        sendNext();
      }
    }

    private Failure explained(Failure failure) {
      String cause =
          failure.cause()
              + (parts.size() == 1
                  ? ""
                  : ", at part " + (sentIds.size() + 1) + " of " + parts.size());
      if (failure.kind() != FailureKind.FAILING) {
        return failure.withCause(cause);
      }
      countDoubt(cause);
      return failure
          .withCause(cause + "; the message may have gone out")
          .withKind(
              config.onDoubt == SendHandlerConfig.OnDoubt.DEAD
                  ? FailureKind.FINAL
                  : FailureKind.FAILING);
    }
  }
}
