package dev.lull.testing;

import dev.lull.engine.Pipeline;
import dev.lull.engine.replay.Replay;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** All that a pipeline wrote for some input. */
public record PipelineOutput(List<TestOutput> all) {
  /** Replays the input in memory, and then fires all remaining timers. */
  public static PipelineOutput through(Pipeline pipeline, List<TestInput> input) {
    List<TestOutput> written = new ArrayList<>();
    Replay replay =
        new Replay(
            TestPipelines.runtime(pipeline),
            (topic, time, record) -> written.add(new TestOutput(topic, time, record)));
    input.forEach(in -> replay.play(in.topic(), in.time(), in.record()));
    replay.finish();
    return new PipelineOutput(written);
  }

  public static PipelineOutput through(Pipeline pipeline, TestInput... input) {
    return through(pipeline, List.of(input));
  }

  public static PipelineOutput through(String steps, TestInput... input) {
    return through(TestPipelines.pipeline(steps), input);
  }

  public List<TestOutput> on(String topic) {
    return all.stream().filter(out -> out.topic().equals(topic)).toList();
  }

  /** For each output record, its time and the fields at these pointers. */
  public List<String> output(String... pointers) {
    return fields("out", pointers);
  }

  /** For each aside record, its time, its reason and the fields of its value at these pointers. */
  public List<String> aside(String... pointers) {
    return fields(
        "out.aside",
        Stream.concat(Stream.of("/reason"), Arrays.stream(pointers).map(p -> "/value" + p))
            .toArray(String[]::new));
  }

  /** For each dead record, its offset and its code. */
  public List<String> dead() {
    return on("out.dead").stream()
        .map(out -> out.header("lull-offset") + " " + out.header("lull-error-code"))
        .toList();
  }

  public List<String> fields(String topic, String... pointers) {
    return on(topic).stream()
        .map(
            out ->
                out.time()
                    + Arrays.stream(pointers)
                        .map(p -> " " + out.at(p))
                        .collect(Collectors.joining()))
        .toList();
  }

  /** Each topic's records as lines; the order between topics is not part of any promise. */
  public Map<String, List<String>> linesByTopic() {
    return all.stream()
        .collect(
            Collectors.groupingBy(
                TestOutput::topic,
                TreeMap::new,
                Collectors.mapping(TestOutput::line, Collectors.toList())));
  }
}
