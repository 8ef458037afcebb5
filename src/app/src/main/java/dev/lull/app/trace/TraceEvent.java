package dev.lull.app.trace;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.json.Json;
import dev.lull.api.step.Header;
import dev.lull.api.step.RecordOrigin;
import dev.lull.connector.worker.CallReport;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * One thing that a record tells of a key. Its fields are those of {@code TraceEvent} in {@code
 * schemas/openapi.yaml}. {@link Timeline} adds what other records tell of it.
 */
final class TraceEvent {
  static final int MAX_TEXT = 4000;

  private static final int MAX_FIELD = 1024;

  /** In the order in which events of the same millisecond cause each other. */
  enum Kind {
    MESSAGE,
    SIGNAL,
    INTERRUPT,
    ASIDE,
    REPLY,
    FLUSH,
    OUTPUT,
    CALL,
    SEND,
    DEAD,
    /** A piece of a call's streamed answer, which becomes part of the call. */
    CHUNK,
    /** A worker's {@link CallReport}, which becomes part of the call. */
    REPORT;

    String wireName() {
      return name().toLowerCase(Locale.ROOT);
    }
  }

  /** One message of a batch. */
  record Member(String id, long at) {}

  static final Comparator<TraceEvent> OLDEST_FIRST =
      Comparator.<TraceEvent>comparingLong(event -> event.at)
          .thenComparing(event -> event.kind)
          .thenComparing(event -> event.origin.topic())
          .thenComparingInt(event -> event.origin.partition())
          .thenComparingLong(event -> event.origin.offset())
          .thenComparing(TraceEvent::ref);

  final Kind kind;
  final String part;
  final RecordOrigin origin;
  final ObjectNode fields = Json.object();

  /** The ids that the event has or refers to. Events that share one are related. */
  final Set<String> links = new HashSet<>();

  final List<Member> members = new ArrayList<>();

  /** The key of the record, which a pipeline's {@code key} setting may replace by {@link #key}. */
  final @Nullable String recordKey;

  @Nullable String key;
  String place;
  long at;

  /** For a call, a chunk or a report: the idempotency key of the record that the worker read. */
  String callId = "";

  /** For a chunk: the attempt that streamed it. */
  String stream = "";

  @Nullable CallReport report;

  /** For an aside record or a report: whether its text is the reply of a {@code done} signal. */
  boolean holdsReply;

  TraceEvent(Kind kind, String part, TopicRecord record) {
    this.kind = kind;
    this.part = part;
    this.origin = record.origin();
    this.place = record.place();
    this.at = record.time();
    this.recordKey = record.key();
    this.key = recordKey;
    link(place).link(record.header(Header.ID)).link(record.header(Header.INGRESS));
    withId("batchId", record.header(Header.TURN));
    // A batch has its own id as its request id, which would only confuse.
    String request = Header.requestId(record.raw().headers());
    if (kind == Kind.MESSAGE && record.header(Header.ID) == null) {
      with("requestId", request);
    }
    link(request);
  }

  /** A pipeline's output has no part in it, because several pipelines may write one topic. */
  String ref() {
    return kind.wireName() + ":" + (isOutput() ? "" : part + ":") + place;
  }

  boolean hasKey(String wanted) {
    return wanted.equals(key) || wanted.equals(recordKey);
  }

  boolean isOutput() {
    return kind == Kind.FLUSH || kind == Kind.OUTPUT || kind == Kind.REPLY;
  }

  boolean isCall() {
    return kind == Kind.CALL || kind == Kind.SEND;
  }

  /** The field's text, or an empty one. */
  String get(String name) {
    return fields.path(name).asText();
  }

  TraceEvent with(String name, @Nullable String text) {
    if (text != null) {
      fields.put(name, cut(text, name.equals("text") ? MAX_TEXT : MAX_FIELD));
    }
    return this;
  }

  /** Sets a field whose value is also one of the {@link #links}. */
  TraceEvent withId(String name, @Nullable String id) {
    return with(name, id).link(id);
  }

  TraceEvent link(@Nullable String id) {
    if (id != null && !id.isEmpty()) {
      links.add(asId(id));
    }
    return this;
  }

  /** An id as an event keeps it. */
  static String asId(String id) {
    return cut(id, MAX_FIELD);
  }

  static String cut(String text, int max) {
    if (text.length() <= max) {
      return text;
    }
    return text.substring(0, Character.isHighSurrogate(text.charAt(max - 1)) ? max - 1 : max) + "…";
  }
}
