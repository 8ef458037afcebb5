package dev.lull.steps.debounce.turn;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.BooleanNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.lull.api.fault.SafeText;
import dev.lull.api.json.FieldPath;
import dev.lull.api.json.Json;
import dev.lull.api.json.JsonWriter;
import dev.lull.api.report.RequestStatus;
import dev.lull.api.report.StatusUpdate;
import dev.lull.api.step.Header;
import dev.lull.api.step.HeldMessage;
import dev.lull.api.step.Message;
import dev.lull.api.step.Signal;
import dev.lull.api.step.Signal.Outcome;
import dev.lull.api.step.Slot;
import dev.lull.api.step.SlotAccess;
import dev.lull.api.step.SlotSpec;
import dev.lull.api.step.SlotSpec.Nothing;
import dev.lull.api.step.StepContext;
import dev.lull.api.stored.StoredFormat;
import dev.lull.steps.debounce.state.Tables;
import dev.lull.steps.debounce.turn.LateReplies.EndedTurn;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Writes the outcome of a turn: its reply, to the replies topic or aside, its entry in the history,
 * and the status of its requests.
 */
final class Replies {
  private static final int MAX_ERROR_LENGTH = 500;

  /** Keeps a reply of the largest size, with its {@code replyTo}, within what the topic takes. */
  private static final int MAX_REPLY_TO_BYTES = 4096;

  private static final FieldPath REPLY = FieldPath.parse("reply").orElseThrow();
  private static final FieldPath FULL_MESSAGE = FieldPath.parse("fullMessage").orElseThrow();

  /**
   * What the outcome needs from the batch in flight. {@code fullMessage} is null without {@code
   * history}.
   */
  private record Question(long flushedAt, @Nullable Json fullMessage, @Nullable Json replyTo) {
    static final Question NONE = new Question(0, null, null);
  }

  private static final StoredFormat<Question> QUESTION =
      new StoredFormat<>(
          "DebounceQuestion",
          (question, out) -> {
            out.writeLong(question.flushedAt);
            out.writeNullableJson(question.fullMessage);
            out.writeNullableJson(question.replyTo);
          },
          in -> new Question(in.readLong(), in.readNullableJson(), in.readNullableJson()));

  private final TurnConfig config;
  private final StepContext context;
  private final Batches batches;
  private final History history;
  private final LateReplies lateReplies;

  /** A question is the slot's one item and not its head, so that a large one goes to disk. */
  private final SlotAccess<Nothing, Question> questions;

  Replies(
      TurnConfig config,
      StepContext context,
      Batches batches,
      History history,
      LateReplies lateReplies) {
    this.config = config;
    this.context = context;
    this.batches = batches;
    this.history = history;
    this.lateReplies = lateReplies;
    this.questions = context.open(SlotSpec.ofMetadata(Tables.QUESTIONS, Nothing.FORMAT, QUESTION));
  }

  static boolean hasReply(Message done) {
    return REPLY.find(done.value()) != null;
  }

  void onTurnStarted(Message batch, List<HeldMessage> messages) {
    Json fullMessage = history.isOn() ? FULL_MESSAGE.find(batch.value()) : null;
    Json replyTo = replyToOf(messages);
    if (fullMessage != null || replyTo != null) {
      questions
          .create(batch.key(), Nothing.NOTHING)
          .add(new Question(context.now(), fullMessage, replyTo));
    }
    lateReplies.onTurnStarted(batch.key(), context.ids().of(batch));
  }

  /** Drops what was kept for the key's turn, which has ended or was cancelled. */
  void discard(String key) {
    Optional.ofNullable(questions.find(key)).ifPresent(Slot::delete);
    lateReplies.onTurnEnded(key);
  }

  /** The turn was neither amended nor cancelled, so what {@code done} brings is its outcome. */
  void accept(Turn turn, Message done) {
    Json reply = replyIn(done);
    Optional<StatusUpdate.Progress> error = reply == null ? errorOf(done) : Optional.empty();
    if (error.isPresent()) {
      fail(done.key(), turn, error.get());
      return;
    }
    Question question = questionOf(done.key());
    if (reply != null) {
      Json value = replyRecord(turn.batchId(), done.key(), reply, null, question.replyTo);
      context.write(config.replies, done.withResult(context.ids().of(done), value));
    }
    addToHistory(done.key(), turn, question, reply);
    updateStatus(turn, StatusUpdate.completed(reply));
  }

  /**
   * Sets the reply aside, if there is one. Its requests are carried or cancelled, and get their
   * status from that.
   */
  void setAside(Message done, String reason) {
    if (hasReply(done)) {
      context.aside(reason, done.untracked());
    }
  }

  void onTimeout(String key, Turn turn) {
    fail(key, turn, StatusUpdate.of(RequestStatus.TIMEOUT, "no reply came within busyTimeout"));
  }

  void onCancelled(String key, Turn turn) {
    updateStatus(turn, StatusUpdate.of(RequestStatus.ASIDE, turn.state().asideReason()));
    if (turn.state() == Turn.State.FORGOTTEN) {
      // The turn may have lasted longer than sessionTtl since the signal.
      lateReplies.forget(key);
    }
  }

  /** The turn that {@code done} names is over. This is what a redriven call meets. */
  Outcome onLateDone(Message done) {
    Json reply = replyIn(done);
    if (reply == null) {
      // No record goes aside, so nothing else would end the status "processing" that the worker
      // set.
      String request = Header.requestId(done.headers());
      if (request != null && config.isOn()) {
        context.updateStatus(
            request, errorOf(done).orElse(StatusUpdate.of(RequestStatus.ASIDE, "late")));
      }
      return Outcome.SEEN;
    }
    EndedTurn turn = lateReplies.claim(done);
    if (turn != null) {
      Json value = replyRecord(turn.batchId(), done.key(), reply, "late", turn.replyTo());
      context.write(config.replies, done.withResult(context.ids().of(done), value));
      history.complete(done.key(), turn.batchId(), reply);
      if (turn.isTracked()) {
        context.updateStatus(turn.batchId(), StatusUpdate.completed(reply));
      }
      return Outcome.TAKEN;
    }
    if (lateReplies.isForForgottenTurn(done)) {
      context.aside(Signal.FORGOTTEN, done);
      return Outcome.TAKEN;
    }
    return Outcome.LATE;
  }

  private void fail(String key, Turn turn, StatusUpdate status) {
    Question question = questionOf(key);
    String notice = config.failureReply;
    if (notice != null) {
      Json value =
          replyRecord(
              turn.batchId(), key, Json.of(TextNode.valueOf(notice)), "failed", question.replyTo);
      context.write(config.replies, Message.ofStep(key, turn.batchId() + "-failed", value));
    }
    addToHistory(key, turn, question, null);
    lateReplies.onTurnFailed(
        key, new EndedTurn(turn.batchId(), turn.isTracked(), question.replyTo));
    updateStatus(turn, status);
  }

  private void addToHistory(String key, Turn turn, Question question, @Nullable Json reply) {
    if (question.fullMessage != null) {
      history.add(
          key, new History.Entry(turn.batchId(), question.flushedAt, question.fullMessage, reply));
    }
  }

  private Question questionOf(String key) {
    Slot<Nothing, Question> slot = questions.find(key);
    return slot == null ? Question.NONE : slot.first();
  }

  /** That of the batch's last message that has one. */
  private @Nullable Json replyToOf(List<HeldMessage> messages) {
    List<HeldMessage> sorted = batches.inOrder(messages);
    for (int i = sorted.size() - 1; i >= 0; i--) {
      Json replyTo = config.replyTo.find(sorted.get(i).message().value());
      if (replyTo != null && replyTo.size() <= MAX_REPLY_TO_BYTES) {
        return replyTo;
      }
      if (replyTo != null) {
        context.warn(
            "a '"
                + config.replyTo
                + "' of more than "
                + MAX_REPLY_TO_BYTES
                + " bytes is not copied to the reply");
      }
    }
    return null;
  }

  /** {@code flag} names a field that is set to true. */
  private static Json replyRecord(
      String batchId, String key, Json reply, @Nullable String flag, @Nullable Json replyTo) {
    JsonWriter out = new JsonWriter().startObject();
    out.name("batchId").text(batchId).name("key").text(key).name("reply").value(reply);
    if (flag != null) {
      out.name(flag).tree(BooleanNode.TRUE);
    }
    if (replyTo != null) {
      out.name("replyTo").value(replyTo);
    }
    return out.endObject().finish();
  }

  /** As compact JSON. */
  private static @Nullable Json replyIn(Message done) {
    JsonNode reply = REPLY.findTree(done.value());
    return reply == null ? null : Json.of(reply);
  }

  private static Optional<StatusUpdate.Progress> errorOf(Message done) {
    JsonNode error = done.value().tree().path("error");
    if (error.isMissingNode() || error.isNull()) {
      return Optional.empty();
    }
    String text = error.isContainerNode() ? Json.of(error).toString() : error.asText();
    return Optional.of(
        StatusUpdate.of(RequestStatus.ERROR, SafeText.oneLine(text, MAX_ERROR_LENGTH)));
  }

  private void updateStatus(Turn turn, StatusUpdate update) {
    if (turn.isTracked()) {
      context.updateStatus(turn.batchId(), update);
    }
  }
}
