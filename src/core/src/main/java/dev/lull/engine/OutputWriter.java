package dev.lull.engine;

import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.json.Json;
import dev.lull.api.report.RequestStatus;
import dev.lull.api.report.StatusUpdate;
import dev.lull.api.step.Header;
import dev.lull.api.step.HeldMessage;
import dev.lull.api.step.IdGenerator;
import dev.lull.api.step.Message;
import dev.lull.api.step.RawRecord;
import dev.lull.api.step.Signal;
import java.util.List;
import java.util.Map;

/**
 * Builds and writes a pipeline's output, aside and dead records, with the status updates of their
 * requests.
 */
final class OutputWriter {
  private final PipelineRuntime runtime;
  private final Pipeline pipeline;
  private final RecordSink sink;
  private final IdGenerator ids;

  OutputWriter(PipelineRuntime runtime, RecordSink sink) {
    this.runtime = runtime;
    this.pipeline = runtime.pipeline();
    this.sink = sink;
    this.ids = new IdGenerator(pipeline.application(), pipeline.name(), NamedStep.OUTPUT);
  }

  void output(Message message, long now) throws InvalidRecordException {
    RawRecord record =
        RawRecord.of(
            message.key(), runtime.writer().write(message), message.headers(), ids.of(message));
    if (record.size() + DeadLetter.OVERHEAD > pipeline.limits().requiredMessageBytes()) {
      throw pipeline.limits().tooLarge("the encoded result", record.size());
    }
    writeTracked(pipeline.outputs().to(), record, message, now);
    runtime.listener().wroteOutput();
  }

  /** Writes a message, as JSON, to a topic that takes the place of the output. */
  void divert(String topic, Message message, long now) {
    writeTracked(topic, toRecord(message), message, now);
  }

  void write(String topic, Message message, long now) {
    sink.write(topic, now, toRecord(message));
  }

  void aside(String step, String reason, Message message, Map<String, Long> fields, long now) {
    boolean isForgotten = reason.equals(Signal.FORGOTTEN);
    Json value =
        new AsideEnvelope(reason, pipeline.name(), step, fields)
            .wrap(message.key(), isForgotten ? Json.NULL : message.value(), now);
    // A forgotten message's own headers may hold personal data too.
    sink.write(
        pipeline.outputs().aside(),
        now,
        RawRecord.of(
            message.key(),
            value.bytes(),
            isForgotten ? List.of() : message.headers(),
            ids.of(message)));
    updateStatus(
        message.headers(),
        now,
        reason.equals("timeout") ? RequestStatus.TIMEOUT : RequestStatus.ASIDE,
        reason);
    runtime.listener().setAside(reason);
  }

  void dead(DeadLetter letter, InvalidRecordException error, long now) {
    sink.write(
        pipeline.outputs().dead(),
        now,
        letter.write(error, pipeline.id(), pipeline.limits(), runtime.deadLetterMaxBytes()));
    updateStatus(letter.record().headers(), now, RequestStatus.ERROR, error.code().wireName());
    runtime.listener().sentDead(error.code());
  }

  /**
   * Reports each tracked member as merged into {@code id}. Returns the result, with that id as its
   * request id if there was such a member.
   */
  Message merge(Message result, String id, List<HeldMessage> members, long now) {
    boolean isTracked = false;
    for (HeldMessage member : members) {
      String request = Header.requestId(member.message().headers());
      isTracked |= request != null;
      if (request != null && !request.equals(id)) {
        sink.updateStatus(request, now, new StatusUpdate.Merged(id));
      }
    }
    return isTracked ? result.with(Header.of(Header.REQUEST, id)) : result;
  }

  /**
   * Completes a tracked record's requests, or else adds the headers with which its consumer can do
   * so.
   */
  private void writeTracked(String topic, RawRecord record, Message message, long now) {
    RawRecord written = record.withCopied(message.headers(), Header.TURN, Header.TURN_ERROR);
    String request = Header.requestId(message.headers());
    if (request != null) {
      // Within a turn only the reply is a response, and the pipeline that holds the turn reports
      // it.
      boolean isInTurn = Header.find(message.headers(), Header.TURN) != null;
      Pipeline.Requests requests = pipeline.requests();
      boolean completes =
          requests.completes().orElse(!isInTurn && !requests.topicsRead().contains(topic));
      sink.updateStatus(
          request,
          now,
          completes
              ? StatusUpdate.completed(message.value())
              : StatusUpdate.of(RequestStatus.PROCESSING, ""));
      written = completes ? written : written.with(Header.of(Header.REQUEST, request));
    }
    sink.write(topic, now, written);
  }

  private RawRecord toRecord(Message message) {
    return RawRecord.of(message.key(), message.value().bytes(), message.headers(), ids.of(message));
  }

  private void updateStatus(List<Header> headers, long now, RequestStatus status, String why) {
    String request = Header.requestId(headers);
    if (request != null) {
      sink.updateStatus(request, now, StatusUpdate.of(status, why));
    }
  }
}
