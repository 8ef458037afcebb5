package dev.lull.app.trace;

import static dev.lull.testing.TestInput.json;
import static dev.lull.testing.TestInput.signal;
import static dev.lull.testing.TestInput.text;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.json.Json;
import dev.lull.api.step.Header;
import dev.lull.api.step.RawRecord;
import dev.lull.api.step.RecordOrigin;
import dev.lull.app.replay.AnsweredReplay;
import dev.lull.app.replay.ReplaySummary;
import dev.lull.engine.Pipeline;
import dev.lull.engine.ValueReader;
import dev.lull.engine.replay.Replay;
import dev.lull.testing.TestConfigs;
import dev.lull.testing.TestInput;
import dev.lull.testing.TestPipelines;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.avro.Schema;
import org.apache.avro.generic.GenericData;
import org.apache.avro.generic.GenericRecordBuilder;
import org.apache.avro.message.BinaryMessageEncoder;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Timelines of what the engine writes in a replay, without a broker. */
class TimelineTest {
  private final List<TopicRecord> records = new ArrayList<>();

  private TopicRecord append(String topic, long time, RawRecord raw) {
    long offset = records.stream().filter(record -> record.topic().equals(topic)).count();
    records.add(new TopicRecord(new RecordOrigin(topic, 0, offset, time), raw));
    return records.get(records.size() - 1);
  }

  /** Writes the inputs, and runs each pipeline in turn over all records so far. */
  private void play(List<Pipeline> pipelines, TestInput... inputs) {
    Stream.of(inputs).forEach(input -> append(input.topic(), input.time(), input.record()));
    for (Pipeline pipeline : pipelines) {
      Replay replay = new Replay(TestPipelines.runtime(pipeline), this::append);
      records.stream()
          .filter(record -> pipeline.inputTopics().contains(record.topic()))
          .toList()
          .forEach(record -> replay.play(record.topic(), record.time(), record.raw()));
      replay.finish();
    }
  }

  private List<TraceEvent> timeline(List<Pipeline> pipelines, String key) {
    Timeline timeline = new Timeline();
    for (Pipeline pipeline : pipelines) {
      PipelineEvents source = new PipelineEvents(pipeline, new SchemaWait());
      for (TopicRecord record : records) {
        if (source.topics().contains(record.topic())) {
          source.read(
              record,
              event -> {
                if (Timeline.isForget(event.get("signal"))) {
                  timeline.noteForget(event);
                }
                if (event.hasKey(key)) {
                  timeline.add(event);
                }
              });
        }
      }
    }
    return timeline.finish(call -> false, Set.of());
  }

  private List<TraceEvent> trace(Pipeline pipeline, TestInput... inputs) {
    play(List.of(pipeline), inputs);
    return timeline(List.of(pipeline), "u");
  }

  private static List<String> lines(List<TraceEvent> events) {
    return events.stream().map(event -> Timelines.line(Tracer.toJson(event, "u"))).toList();
  }

  @Test
  void avroInputAndOutputAreDecodedAndTheKeyIsTakenFromTheValue(@TempDir Path folder)
      throws IOException {
    String schemaText =
        "{'type':'record','name':'M','fields':[{'name':'user','type':'string'},{'name':'body','type':'string'}]}"
            .replace('\'', '"');
    Schema schema = new Schema.Parser().parse(schemaText);
    Path file = Files.writeString(folder.resolve("m.avsc"), schemaText);
    ByteArrayOutputStream value = new ByteArrayOutputStream();
    new BinaryMessageEncoder<GenericData.Record>(GenericData.get(), schema)
        .encode(new GenericRecordBuilder(schema).set("user", "u").set("body", "Hi").build(), value);

    List<TraceEvent> events =
        trace(
            TestConfigs.pipeline(
                "debounce: {silence: 2s, text: body}",
                "format: avro",
                "outputFormat: avro",
                "key: user",
                "schemas: ['" + file + "']"),
            TestInput.bytes(1000, "other", value.toByteArray()));

    assertThat(lines(events)).containsExactly("p message: Hi", "p flush debounceWindow: Hi");
    assertThat(events.get(1).fields.at("/messages/0/text").asText()).isEqualTo("Hi");
    assertThat(EventSummary.of(events.get(1)))
        .isEqualTo("flush (debounceWindow) of 1 message after 2.0 s of silence");
  }

  @Test
  void aMessageIsFollowedThroughAChainOfPipelines() {
    List<Pipeline> chain =
        TestConfigs.of(
                """
                pipelines:
                  first: {from: in, to: mid, steps: [debounce: {silence: 1s}]}
                  second: {from: mid, to: out, steps: [debounce: {silence: 1s, text: fullMessage}]}
                """)
            .pipelines();
    play(chain, json(0, "u", "{'id':'m1','message':'a'}"), text(9000, "u", "b"));
    List<TraceEvent> events = timeline(chain, "u");
    Timeline.markRelated(events, "m1");

    assertThat(lines(events))
        .containsExactly(
            "* first message: a",
            "* first flush debounceWindow: a",
            "* second message: a",
            "* second flush debounceWindow: a",
            "first message: b",
            "first flush debounceWindow: b",
            "second message: b",
            "second flush debounceWindow: b");
  }

  @Test
  void whatWentAsideOrDeadIsTiedToItsMessageAlsoUnderAKeyFromTheValue() {
    List<TraceEvent> events =
        trace(
            TestConfigs.pipeline("filter: \"n != 1\", map: '{\"twice\": n * 2}'", "key: user"),
            json(0, null, "{'user':'u','n':1}"),
            json(1, null, "{'user':'u','n':'x'}"),
            json(2, "u", "{oops"),
            json(3, null, "{'user':'u','n':2}"));

    assertThat(events)
        .extracting(EventSummary::of)
        .containsExactly(
            "message", "aside (filtered) at filter",
            "message", "dead (expression_failed) at map",
            "message", "dead (invalid_json) at input",
            "message", "output to out");
    for (int offset = 0; offset < 4; offset++) {
      Timeline.markRelated(events, "in-0-" + offset);
      assertThat(events.stream().filter(event -> event.fields.has("related")))
          .hasSize(2 * offset + 2);
    }
  }

  @Test
  void aMessageFindsItsBatchIfAMapHasChangedItsIdOrAnotherHasTheSame() {
    List<TraceEvent> events =
        trace(
            TestConfigs.pipeline(
                "map: '{\"id\": ref, \"message\": message}', debounce: {silence: 1s}"),
            json(0, "u", "{'ref':'x','message':'a'}"),
            json(5000, "u", "{'id':'y','ref':'y','message':'b'}"),
            json(9000, "u", "{'id':'y','ref':'y','message':'c'}"));

    List<String> batches = events.stream().map(event -> event.get("batchId")).toList();
    assertThat(Set.copyOf(batches)).hasSize(3).doesNotContain("");
    assertThat(batches)
        .containsExactly(
            batches.get(1),
            batches.get(1),
            batches.get(3),
            batches.get(3),
            batches.get(5),
            batches.get(5));
  }

  @Test
  void aForgetHidesEarlierTextsAndALaterReplyToThemButNotANewConversation() {
    List<TraceEvent> events =
        trace(
            TestConfigs.pipeline("debounce: {silence: 1s, whileBusy: hold}"),
            text(0, "u", "secret"),
            signal(2000, "u", "forget", null),
            signal(3000, "u", "done", "{'reply':'your secret'}"),
            text(4000, "u", "anew"));

    assertThat(events).noneMatch(event -> event.fields.toString().contains("secret"));
    assertThat(lines(events))
        .containsExactly(
            "p message",
            "p flush debounceWindow",
            "p signal forget",
            "p signal done",
            "p aside forgotten",
            "p message: anew",
            "p flush debounceWindow: anew");
  }

  @Test
  void theConsolesQuestionsAndTheCopiesOfItsSignalsAreNoEvents() {
    Pipeline pipeline = TestConfigs.pipeline("debounce: {silence: 1s}");
    append(pipeline.redriveTopic(), 0, json(0, "u", "").with(Header.INSPECT, "q").record());
    for (int partition = 0; partition < 3; partition++) {
      records.add(
          new TopicRecord(
              new RecordOrigin(pipeline.redriveTopic(), partition, 1, 0),
              signal(0, "u", "flush", "").record()));
    }

    assertThat(lines(timeline(List.of(pipeline), "u"))).containsExactly("p signal flush");
  }

  @Test
  void aBusyKeyKeepsItsNewestEvents() {
    Timeline timeline = new Timeline();
    RawRecord record = text(0, "u", "a").record();
    for (int n = 6000; n > 0; n--) {
      timeline.add(
          new TraceEvent(
              TraceEvent.Kind.MESSAGE,
              "p",
              new TopicRecord(new RecordOrigin("in", 0, n, n), record)));
    }

    List<TraceEvent> events = timeline.finish(call -> false, Set.of());
    assertThat(events).hasSize(1000);
    assertThat(events.get(0).at).isEqualTo(5001);
    assertThat(timeline.isCut()).isTrue();
  }

  @Test
  void noControlCharacterOfARecordReachesTheTerminal() {
    ObjectNode trace = Json.object().put("key", "u\u001b[2J\u202e\u2067");
    trace(
            TestConfigs.pipeline("debounce: {silence: 3s}"),
            json(0, "u", "{'id':'\\r','message':'a\\u001b[31m\\nb'}"))
        .forEach(event -> trace.withArray("events").add(Tracer.toJson(event, "u")));

    assertThat(TraceText.of(trace))
        .doesNotContain("\u001b", "\r", "\u202e", "\u2067")
        .contains("| a\\u001b[31m\n", "| b\n", "... 3.0 s\n");
  }

  @Test
  void underTurnsASilenceIsJudgedAsIfTheBotAnsweredAtOnce() {
    Pipeline pipeline = TestConfigs.pipeline("debounce: {silence: 2s, whileBusy: supersede}");
    ReplaySummary summary = new ReplaySummary();
    AnsweredReplay replay =
        new AnsweredReplay(pipeline, ValueReader.json(pipeline.limits()), summary);
    Stream.of(
            text(0, "u", "a"),
            text(1000, "u", "b"),
            signal(4000, "u", "done", "{'batchId':'of the live run','reply':'c'}"),
            text(10_000, "u", "d"))
        .forEach(input -> replay.play("in", input.time(), input.record()));
    replay.finish();

    assertThat(summary.reasons()).isEqualTo(Map.of("debounce: debounceWindow", 2L));
    assertThat(summary.callsSaved()).isOne();
    assertThat(summary.waitAt(99)).isEqualTo(3000);
  }
}
