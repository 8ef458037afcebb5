package dev.lull.app.replay;

import dev.lull.api.fault.FatalException;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.fault.SafeText;
import dev.lull.api.json.Json;
import dev.lull.api.lock.LockService;
import dev.lull.api.setting.NameSuggestions;
import dev.lull.api.step.Header;
import dev.lull.api.step.RawRecord;
import dev.lull.app.lines.LineReader;
import dev.lull.app.lines.RecordLine;
import dev.lull.codec.AvroFormats;
import dev.lull.engine.Pipeline;
import dev.lull.engine.PipelineListener;
import dev.lull.engine.PipelineRuntime;
import dev.lull.engine.RecordSink;
import dev.lull.engine.ValueFormats;
import dev.lull.engine.ValueReader;
import dev.lull.engine.replay.Replay;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;

/** Plays one recording through one or more variants of a pipeline, in a single pass. */
public final class RecordingPlayer {
  private static final Duration REGISTRY_TIMEOUT = Duration.ofSeconds(10);

  private final Pipeline pipeline;
  private final ValueReader reader;
  private final List<Replay> replays = new ArrayList<>();

  /** Whether the current line's value is JSON, which needs no Avro decoding. */
  private boolean playingJson;

  public RecordingPlayer(Pipeline pipeline) {
    this.pipeline = pipeline;
    this.reader = pipeline.formats().reader(pipeline.limits());
  }

  /** Adds a variant of the pipeline, which may differ in the settings of its steps. */
  public void add(Pipeline variant, PipelineListener listener, RecordSink sink) {
    ValueReader json = ValueReader.json(variant.limits());
    boolean isAvro = variant.formats().in() == ValueFormats.In.AVRO;
    ValueReader either =
        new ValueReader() {
          @Override
          public Json read(byte[] bytes, List<Header> headers) throws InvalidRecordException {
            return (isAvro && playingJson ? json : reader).read(bytes, headers);
          }

          @Override
          public String readKey(byte[] bytes, List<Header> headers) throws InvalidRecordException {
            return reader.readKey(bytes, headers);
          }

          @Override
          public boolean isReadyFor(RawRecord record) {
            return reader.isReadyFor(record);
          }
        };
    replays.add(
        new Replay(
            new PipelineRuntime(
                variant,
                either,
                AvroFormats.of(variant).writerForReplay(variant.outputShape()),
                Long.MAX_VALUE,
                false,
                listener,
                LockService.ALWAYS_GRANTED),
            sink));
  }

  /** Plays all lines. {@code onIdle} runs before each read that may block. */
  public void play(LineReader lines, Runnable onIdle) throws IOException, InterruptedException {
    List<String> inputs = pipeline.inputTopics();
    for (RecordLine line = lines.next(); line != null; line = lines.next()) {
      String topic = Objects.requireNonNullElse(line.topic(), inputs.get(0));
      if (!inputs.contains(topic)) {
        throw lines.errorAt(
            line.number(),
            "the pipeline "
                + pipeline.name()
                + " does not read the topic "
                + SafeText.quote(topic)
                + "; "
                + NameSuggestions.hint(topic, inputs));
      }
      if (line.time().isEmpty()) {
        throw lines.errorAt(
            line.number(),
            "expected an object with 'ts', 'key' and 'value', found one without 'ts'");
      }
      boolean isText =
          pipeline.formats().in() == ValueFormats.In.TEXT && pipeline.from().contains(topic);
      RawRecord record = isText ? line.asText() : line.record();
      playingJson = line.isJson();
      for (Replay replay : replays) {
        awaitSchema(replay, topic, record);
        replay.play(topic, line.time().getAsLong(), record);
      }
      if (lines.isIdle()) {
        onIdle.run();
      }
    }
    replays.forEach(Replay::finish);
  }

  private void awaitSchema(Replay replay, String topic, RawRecord record)
      throws InterruptedException {
    for (long waited = 0; !replay.isReadyFor(topic, record); waited += 5) {
      if (waited > REGISTRY_TIMEOUT.toMillis()) {
        throw FatalException.failed(
            "the schema registry at "
                + AvroFormats.of(pipeline).registry()
                + " gave no answer in "
                + REGISTRY_TIMEOUT.toSeconds()
                + " s");
      }
      Thread.sleep(5);
    }
  }
}
