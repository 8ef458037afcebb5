package dev.lull.connector.upload;

import static dev.lull.connector.upload.CaptureFolder.filesIn;
import static dev.lull.testing.TestInput.json;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.app.config.ConfigFile;
import dev.lull.app.config.Configuration;
import dev.lull.app.instance.Instance;
import dev.lull.cli.CommandResult;
import dev.lull.testing.BrokerTestBase;
import dev.lull.testing.LogCapture;
import dev.lull.testing.TestKafka;
import dev.lull.testing.TestOutput;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class UploadCommandConsumerTest extends BrokerTestBase {
  @Test
  void threeCamerasUploadsBecomeOneCapture() throws Exception {
    CaptureFolder cameras = CaptureFolder.in(folder);
    Files.copy(
        Path.of("examples/cameras.json"), cameras.datasets(), StandardCopyOption.REPLACE_EXISTING);
    for (String name : List.of("7_top", "7_right", "7_left", "8_left", "8_top", "8_right")) {
      cameras.image(name + "_raw.jpg");
    }
    run(
        Files.readString(Path.of("examples/cameras.yaml"))
            .replace("cameras.json", cameras.datasets().toString())
            .replace("to: datasets", "settle: 0\n    to: " + cameras.target())
            .replace("cameras.", "@.")
            .replace("to: captures", "to: @.captures"));
    kafka.send("@.control", json(0, null, "[]"), json(0, null, "7"));
    TestOutput capture = kafka.read("@.captures", 1).get(0);
    assertThat(capture.json().get("payload"))
        .extracting(uri -> Files.readString(Path.of(URI.create(uri.asText()))))
        .containsExactly("7_left_raw.jpg", "7_top_raw.jpg", "7_right_raw.jpg");
    assertThat(kafka.read("@.captures.dead", 1).get(0).at("/message"))
        .contains("is not true, false or a timestamp");
    TestKafka.eventually().until(() -> filesIn(cameras.folder()).size() == 3);

    // The CLI writes the same records as the connector, so the duplicates make no second capture.
    String[] more = {
      "--keep", "--topic", kafka.expandName("@.uploaded"), "-b", kafka.cluster.servers()
    };
    CommandResult.lull(
            Stream.concat(Stream.of(cameras.command(cameras.target())), Stream.of(more)).toArray())
        .success();
    kafka.send("@.control", json(0, null, "{'payload':true}"));
    assertThat(kafka.read("@.captures.aside", 3))
        .allMatch(out -> out.at("/reason").equals("duplicate"));
    assertThat(kafka.read("@.captures", 2))
        .extracting(TestOutput::key)
        .containsExactlyInAnyOrder("7", "8");
    TestKafka.eventually().until(() -> filesIn(cameras.folder()).isEmpty());
  }

  @Test
  void falseStopsAJobAndOneThatARestartCutsOffRunsAgain() throws Exception {
    CaptureFolder cameras = CaptureFolder.in(folder);
    for (int n = 0; n < 35; n++) {
      cameras.image(n + "_left_a.jpg");
    }
    FakeGoogle google = closeLater(new FakeGoogle());
    Semaphore uploads = new Semaphore(0);
    google.failureInjector =
        stage -> {
          uploads.acquire(stage.equals("within the upload") ? 1 : 0);
          return 0;
        };
    LogCapture logs = closeLater(new LogCapture());
    Configuration file =
        new ConfigFile(
                folder.resolve("lull.yaml"),
                kafka.expandName(
                    "application: @\nuploads: {u: {datasets: datasets.json, to: 'firebase://project/bucket', control: @.control, topic: @.out, settle: 0}}"),
                google.environment())
            .check(ConfigFile.KafkaValidator.NONE);
    Instance first = closeLater(kafka.run(folder, file, false));
    kafka.send("@.control", json(0, null, "true"), json(0, null, "34"));
    TestKafka.eventually().until(() -> uploads.getQueueLength() == 10);
    kafka.send("@.control", json(0, null, "false"));
    TestKafka.eventually()
        .until(() -> logs.lines().stream().anyMatch(line -> line.contains("Finishing")));
    uploads.release(10);
    TestKafka.eventually().until(() -> filesIn(cameras.folder()).size() == 25);

    kafka.send("@.control", json(0, null, "true"));
    TestKafka.eventually().until(() -> uploads.getQueueLength() == 10);
    CompletableFuture<Void> stopping = CompletableFuture.runAsync(first::close);
    TestKafka.eventually()
        .until(() -> logs.lines().stream().filter(line -> line.contains("Finishing")).count() == 2);
    uploads.release(100);
    stopping.join();
    assertThat(filesIn(cameras.folder())).hasSize(15);

    closeLater(kafka.run(folder, file, false));
    assertThat(kafka.read("@.out", 35)).hasSize(35).allMatch(out -> out.at("/done").equals("true"));
  }
}
