package dev.lull.connector.upload;

import static dev.lull.connector.upload.CaptureFolder.filesIn;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.json.Json;
import dev.lull.api.setting.JsonConfigParser;
import dev.lull.infra.http.RetryBackoff;
import dev.lull.testing.ChildProcess;
import dev.lull.testing.IntegrationGuard;
import dev.lull.testing.TestKafka;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class FirebaseUploadTest {
  private static final String TARGET = "firebase://project/bucket";
  private static final String NAME = "1 #%+'_left_a.jpg";
  private static final String OBJECT = "datasets/left set/" + NAME;
  private static final String DOCUMENT = "datasets/left set/images/" + NAME;

  @TempDir Path root;
  private FakeGoogle google;
  private CaptureFolder cameras;
  private Path image;

  @BeforeEach
  void prepare() throws IOException {
    google = new FakeGoogle();
    cameras = CaptureFolder.in(root);
    image = cameras.image(NAME);
    cameras.image("thumbnails/" + NAME);
  }

  @AfterEach
  void stop() {
    google.close();
  }

  /** Runs a job with a minimal retry backoff, and returns the message of each result. */
  private List<String> upload(Map<String, String> environment) {
    List<String> messages = new ArrayList<>();
    UploadJob.ResultListener listener =
        result -> {
          messages.add(result.message());
          return CompletableFuture.completedFuture(null);
        };
    new UploadJob(
            new UploadJob.Options(
                cameras.datasets(), new TargetAddress(TARGET), root, false, 0, environment),
            listener)
        .run(
            FolderScanner.scan(DatasetFolder.readAll(cameras.datasets()), Set.of()),
            new FirebaseTarget(
                "project",
                "bucket",
                GoogleApiClient.connect(
                    environment,
                    RetryBackoff.TYPE.read(
                        JsonConfigParser.parse(
                            "{\"backoff\":\"1ms\",\"maxBackoff\":\"1ms\",\"maxRetryAfter\":0}")))));
    return messages;
  }

  private List<String> upload() {
    return upload(google.environment());
  }

  private void assertMoved() throws Exception {
    assertThat(google.objects.get(OBJECT).get("md5Hash").asText())
        .isEqualTo(FakeGoogle.md5(NAME.getBytes(UTF_8)));
    assertThat(google.documents.get(DOCUMENT).at("/fields/uri/stringValue").asText())
        .isEqualTo("gs://bucket/" + OBJECT);
    assertThat(filesIn(cameras.folder())).isEmpty();
  }

  static List<String> stages() {
    return List.of(
        "looking",
        "within the upload",
        "after the upload",
        "before the document",
        "after the document");
  }

  @ParameterizedTest
  @MethodSource("stages")
  @Tag(IntegrationGuard.TAG)
  void aKillAtAnyStageLosesNothingAndASecondRunFinishes(String fatal) throws Exception {
    CountDownLatch reached = new CountDownLatch(1);
    CountDownLatch killed = new CountDownLatch(1);
    google.failureInjector =
        stage -> {
          if (stage.equals(fatal) && killed.getCount() > 0) {
            reached.countDown();
            killed.await();
            return 500;
          }
          return 0;
        };
    try (ChildProcess lull =
        ChildProcess.lull(root.resolve("log"), google.environment(), cameras.command(TARGET))) {
      TestKafka.eventually().until(() -> reached.getCount() == 0 || !lull.isAlive());
      assertThat(lull.isAlive()).as(lull.output()).isTrue();
    }
    killed.countDown();
    assertThat(filesIn(cameras.folder())).hasSize(2);
    assertThat(upload()).containsExactly(stages().indexOf(fatal) < 2 ? "" : "Image already exists");
    assertMoved();
  }

  @ParameterizedTest
  @MethodSource("stages")
  void aFailureAtAnyStageIsTriedAgainAndOneThatLastsKeepsTheImage(String failing) throws Exception {
    google.failureInjector =
        stage ->
            stage.equals(failing)
                    || (failing.startsWith("after")
                        && google.objects.size() + google.documents.size() > 0)
                ? 503
                : 0;
    assertThat(upload()).singleElement().asString().contains("answered 503");
    assertThat(image).exists();
    google.objects.clear();
    google.documents.clear();
    Queue<Integer> statuses = new ConcurrentLinkedQueue<>(List.of(429, 500, 408));
    google.failureInjector =
        stage -> stage.equals(failing) ? requireNonNullElse(statuses.poll(), 0) : 0;
    assertThat(upload()).containsExactly("");
    assertMoved();
  }

  @ParameterizedTest
  @CsvSource({"on the way, answered 400: the MD5", "on the disk, differed from the file"})
  void aTargetThatCorruptsKeepsNothingAndTheImageStays(String where, String message)
      throws Exception {
    google.corrupts = where;
    assertThat(upload()).singleElement().asString().contains(message);
    assertThat(google.objects).isEmpty();
    assertThat(google.documents).isEmpty();
    google.corrupts = "";
    assertThat(upload()).containsExactly("");
    assertMoved();
  }

  @ParameterizedTest
  @ValueSource(strings = {"looking", "within the upload"})
  void anObjectWithOtherContentIsNeverOverwritten(String when) {
    ObjectNode other = Json.object().put("md5Hash", "other").put("size", "" + NAME.length());
    google.failureInjector =
        stage -> {
          if (stage.equals(when)) {
            google.objects.put(OBJECT, other);
          }
          return 0;
        };
    assertThat(upload()).singleElement().asString().contains("taken by other content");
    assertThat(google.objects).containsEntry(OBJECT, other);
    assertThat(image).exists();
  }

  @Test
  void aTokenIsRenewedWhenItIsRefusedAndBeforeItExpires() throws Exception {
    Map<String, String> environment = google.environment(root.resolve("key.json"));
    google.failureInjector =
        stage -> {
          google.validToken = stage.equals("after the upload") ? "revoked" : google.validToken;
          return 0;
        };
    assertThat(upload(environment)).containsExactly("");
    assertThat(google.tokensIssued).hasValue(2);
    assertMoved();

    cameras.image(NAME);
    google.tokenSeconds = 1;
    assertThat(upload(environment)).containsExactly("Image already exists");
    assertThat(google.tokensIssued).as("one at the start, and one for each call").hasValue(5);
  }

  @Test
  @Tag(IntegrationGuard.TAG)
  void tenUploadsRunConcurrentlyAndAStopFinishesOnlyThose() throws Exception {
    for (int n = 10; n < 34; n++) {
      cameras.image(n + "_left_a.jpg");
    }
    AtomicInteger underWay = new AtomicInteger();
    CountDownLatch signalled = new CountDownLatch(1);
    google.failureInjector =
        stage -> {
          if (stage.equals("within the upload")) {
            underWay.incrementAndGet();
            signalled.await();
          }
          return 0;
        };
    try (ChildProcess lull =
        ChildProcess.lull(root.resolve("log"), google.environment(), cameras.command(TARGET))) {
      TestKafka.eventually().until(() -> underWay.get() == 10);
      lull.signal("TERM");
      TestKafka.eventually().until(() -> lull.output().contains("Finishing"));
      signalled.countDown();
      assertThat(lull.awaitExit()).isZero();
      assertThat(lull.output())
          .endsWith("10 stored, 0 already there, 0 left alone, 15 not started\n");
    }
    assertThat(filesIn(cameras.folder())).hasSize(15);
    assertThat(google.documents).hasSize(10);
  }
}
