package dev.lull.connector.worker;

import static dev.lull.testing.TestInput.json;
import static dev.lull.testing.TestInput.signal;
import static dev.lull.testing.TestInput.text;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.lull.testing.BrokerTestBase;
import dev.lull.testing.ChildProcess;
import dev.lull.testing.ExternalPrograms;
import dev.lull.testing.TestInput;
import dev.lull.testing.TestKafka;
import dev.lull.testing.TestOutput;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Pipelines and workers together, as in the examples. */
class WorkerExamplesTest extends BrokerTestBase {
  private ChildProcess standIn(int... ports) throws IOException {
    List<String> command =
        new ArrayList<>(
            List.of(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "examples/StandIn.java"));
    Arrays.stream(ports).mapToObj(Integer::toString).forEach(command::add);
    ChildProcess child = closeLater(ChildProcess.start(folder.resolve("stand-in.log"), command));
    Arrays.stream(ports).forEach(child::awaitListening);
    return child;
  }

  /** Reads an example file and replaces its topics with this test's own. */
  private static String example(String name, String topics) throws IOException {
    return Files.readString(Path.of("examples", name)).replace(topics + ".", "@.");
  }

  @Test
  void theBotAnswersOnlyTheQuestionAsItStandsInTheEnd() throws Exception {
    int port = ChildProcess.freePort();
    ChildProcess bot = standIn(port);
    run(example("bot.yaml", "chat").replace("8000", "" + port));
    kafka.send("@.in", text(0, "u", "Hi"), text(0, "u", "to Paris"));
    TestKafka.eventually().until(() -> bot.output().contains("asked: Hi\\nto Paris"));
    kafka.send("@.in", text(0, "u", "no, \"Rome\""));
    assertThat(kafka.read("@.out.replies", 1))
        .extracting(out -> out.at("/reply"))
        .containsExactly("You wrote: Hi\nto Paris\nno, \"Rome\"");
    assertThat(kafka.read("@.out.aside", 1))
        .extracting(out -> out.at("/reason"))
        .containsExactly("stale");
  }

  @Test
  void theVisionPipelineJoinsTheResponsesOfBothServers() throws Exception {
    int[] ports = {ChildProcess.freePort(), ChildProcess.freePort()};
    standIn(ports);
    run(
        example("vision.yaml", "vision")
            .replace("8000/", ports[0] + "/")
            .replace("8001/", ports[1] + "/"));
    kafka.send("@.in", json(0, "line1", "{'images':['a','scratch','c','d']}"));
    TestOutput capture = kafka.read("@.out", 1).get(0);
    assertThat(capture.at("/defects")).isEqualTo("[0,1,0,0]");
    assertThat(capture.json().get("server"))
        .extracting(JsonNode::intValue)
        .containsOnly(ports[0], ports[1]);
    assertThat(capture.json().at("/performance/join/milliseconds").asLong())
        .isGreaterThanOrEqualTo(200);
  }

  @Test
  void theScriptSortsPartsIntoItsTwoOutputs() throws Exception {
    ExternalPrograms.require("node");
    run(example("script.yaml", "parts"));
    kafka.send("@.measured", json(0, "u", "{'payload':10.05}"), json(0, "u", "{'payload':11}"));
    assertThat(kafka.read("@.good", 1).get(0).at("/note")).isEqualTo("part 1 of this process");
    assertThat(kafka.read("@.scrap", 1).get(0).at("/payload")).isEqualTo("11");
  }

  @ParameterizedTest
  @ValueSource(strings = {"hold", "supersede"})
  void aMessageSentAroundADoneIsDeliveredOnceWithNoFurtherInput(String whileBusy) throws Exception {
    run(
        "pipelines: {p: {from: @.in, to: @.out, partitions: 2, steps: [debounce: {silence: 40ms, whileBusy: %s, busyTimeout: 1h}]}}",
        whileBusy);
    List<Integer> offsets = IntStream.rangeClosed(-50, 50).boxed().toList();
    kafka.send(
        "@.in",
        offsets.stream().map(offset -> text(0, "k" + offset, "first")).toArray(TestInput[]::new));
    kafka.read("@.out", offsets.size());

    ScheduledExecutorService clock = Executors.newScheduledThreadPool(16);
    for (int offset : offsets) {
      Map.of(
              0,
              signal(0, "k" + offset, "done", "{'reply':'r'}"),
              offset == 0 ? 1 : offset,
              text(0, "k" + offset, "second"))
          .forEach(
              (at, in) -> {
                Callable<Void> send =
                    () -> {
                      kafka.send("@.in", in);
                      return null;
                    };
                var unused =
                    clock.schedule(send, 200 + 5L * (offset + 50) + at, TimeUnit.MILLISECONDS);
              });
    }
    clock.shutdown();
    List<TestOutput> batches = kafka.read("@.out", 2 * offsets.size());
    assertThat(batches).hasSize(2 * offsets.size());
    assertThat(batches)
        .filteredOn(batch -> batch.at("/fullMessage").endsWith("second"))
        .extracting(TestOutput::key)
        .containsExactlyInAnyOrderElementsOf(offsets.stream().map(offset -> "k" + offset).toList());
  }
}
