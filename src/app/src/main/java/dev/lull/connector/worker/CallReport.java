package dev.lull.connector.worker;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.BooleanNode;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.json.Json;
import dev.lull.api.json.JsonWriter;
import dev.lull.api.step.Header;
import dev.lull.api.step.RecordOrigin;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The value of the header {@code lull-calls}: what a worker has done with one record so far. The
 * worker adds it to the records that it writes anyway, and only the timeline reads it.
 *
 * @param record the {@linkplain #placeOf place} of the record that the worker read
 * @param id that record's idempotency key
 * @param outcome {@link #PENDING}, or how the record ended
 * @param attempts the first attempt and the latest ones
 */
public record CallReport(
    String worker, String record, String id, String outcome, List<CallReport.Attempt> attempts) {
  public static final String PENDING = "pending";

  static final int MAX_ATTEMPTS = 8;

  private static final String HEADER = "lull-calls";

  /** One call of a handler. While it is in flight, {@code outcome} is null. */
  public record Attempt(
      int number, long at, long millis, @Nullable String outcome, boolean isFallback) {}

  /** Names a record as {@code <topic>-<partition>-<offset>}. */
  public static String placeOf(RecordOrigin origin) {
    return origin.topic() + "-" + origin.partition() + "-" + origin.offset();
  }

  /** The report in these headers. Any producer can write the header, so a bad one is ignored. */
  public static Optional<CallReport> in(List<Header> headers) {
    String text = Header.find(headers, HEADER);
    if (text == null) {
      return Optional.empty();
    }
    JsonNode json;
    try {
      json = Json.parse(text.getBytes(UTF_8), 3).tree();
    } catch (InvalidRecordException notJson) {
      return Optional.empty();
    }
    List<Attempt> attempts =
        json.path("attempts")
            .valueStream()
            .limit(MAX_ATTEMPTS)
            .map(
                each ->
                    new Attempt(
                        each.path("number").asInt(),
                        each.path("at").asLong(),
                        each.path("millis").asLong(),
                        each.path("outcome").textValue(),
                        each.path("fallback").asBoolean()))
            .toList();
    return Optional.of(
        new CallReport(
            json.path("worker").asText(),
            json.path("record").asText(),
            json.path("id").asText(),
            json.path("outcome").asText(),
            attempts));
  }

  public Json attemptsAsJson() {
    JsonWriter out = new JsonWriter().startArray();
    for (Attempt attempt : attempts) {
      out.startObject().name("number").number(attempt.number).name("at").number(attempt.at);
      if (attempt.outcome != null) {
        out.name("millis").number(attempt.millis).name("outcome").text(attempt.outcome);
      }
      if (attempt.isFallback) {
        out.name("fallback").tree(BooleanNode.TRUE);
      }
      out.endObject();
    }
    return out.endArray().finish();
  }

  Header toHeader() {
    JsonWriter out = new JsonWriter().startObject();
    out.name("worker").text(worker).name("record").text(record).name("id").text(id);
    out.name("outcome").text(outcome).name("attempts").value(attemptsAsJson());
    return new Header(HEADER, out.endObject().finish().bytes());
  }
}
