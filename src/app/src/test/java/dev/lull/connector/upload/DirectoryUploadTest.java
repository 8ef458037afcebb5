package dev.lull.connector.upload;

import static dev.lull.connector.upload.CaptureFolder.filesIn;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.lull.api.json.Json;
import dev.lull.cli.CommandResult;
import dev.lull.infra.service.ServiceThreads;
import dev.lull.testing.ChildProcess;
import dev.lull.testing.IntegrationGuard;
import dev.lull.testing.TestKafka;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.FileTime;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DirectoryUploadTest {
  @TempDir Path root;
  private CaptureFolder cameras;

  @BeforeEach
  void prepare() throws IOException {
    cameras = CaptureFolder.in(root);
  }

  private CommandResult upload(String... more) {
    return CommandResult.lull(
        Stream.concat(Stream.of(cameras.command(cameras.target())), Stream.of(more)).toArray());
  }

  private static Map<String, String> messages(CommandResult result) {
    return result
        .out()
        .lines()
        .map(line -> Json.trusted(line.getBytes(UTF_8)).tree())
        .collect(
            Collectors.toMap(
                record -> record.get("payload").asText(),
                record -> record.get("message").asText()));
  }

  @Test
  void imagesMoveWithTheirThumbnailsAndEachGetsARecord() throws IOException {
    for (String name :
        List.of(
            "2026-01-01_10-00_left_a.JPG",
            "thumbnails/2026-01-01_10-00_left_a.JPG",
            "8_top_raw.png",
            "8_top_preview.png",
            "thumbnails/9_left_a.jpg")) {
      cameras.image(name);
    }
    assertThat(upload("--timestamp", "2026-01-01_10-00", "--keep").success().replace('"', '\''))
        .isEqualTo(
            "{'payload':'2026-01-01_10-00_left_a.JPG','done':true,'message':'','imagesDone':1,'imagesLeft':0,'uri':'%s','timestamp':'2026-01-01_10-00','sourceName':'left'}\n",
            cameras.target().toRealPath().resolve("left set/2026-01-01_10-00_left_a.JPG").toUri());
    assertThat(filesIn(cameras.folder())).hasSize(5);

    CommandResult rest = upload();
    assertThat(messages(rest))
        .isEqualTo(
            Map.of("2026-01-01_10-00_left_a.JPG", "Image already exists", "8_top_raw.png", ""));
    assertThat(rest.err())
        .isEqualTo(
            "1 left alone: No dataset takes the suffix 'preview' of the source 'top'\n1 stored, 1 already there, 1 left alone\n");
    assertThat(rest.success()).doesNotContain("preview");
    assertThat(filesIn(cameras.folder()))
        .containsExactly("8_top_preview.png", "thumbnails/9_left_a.jpg");
    assertThat(filesIn(cameras.target()))
        .containsExactly("left set/2026-01-01_10-00_left_a.JPG", "top/8_top_raw.png");
    assertThat(cameras.target().resolve("top/8_top_raw.png")).hasContent("8_top_raw.png");
  }

  @Test
  void whatCannotBeMovedGetsItsCauseAndIsLeftAlone() throws IOException {
    Path outside = Files.writeString(root.resolve("outside"), "1_left_b.jpg");
    Path stored = Files.createDirectories(cameras.target().resolve("left set"));
    for (String name :
        List.of(
            "notes.txt",
            "1_left_a.jpg.part",
            "1_lefd_a.jpg",
            "1_left_a.jpg",
            "1_left_b.jpg",
            "1_left_c.jpg",
            "1_top_raw.jpg",
            "1\n_left_a.jpg")) {
      cameras.image(name);
    }
    cameras.sparseImage("2_left_a.jpg", 0);
    Files.createSymbolicLink(cameras.folder().resolve("3_left_a.jpg"), outside);
    Files.writeString(stored.resolve("1_left_a.jpg"), "another");
    Files.createSymbolicLink(stored.resolve("1_left_b.jpg"), outside);
    Files.createLink(stored.resolve("1_left_c.jpg"), cameras.folder().resolve("1_left_c.jpg"));
    Files.createSymbolicLink(
        cameras.target().resolve("top"), Files.createDirectory(root.resolve("elsewhere")));
    Files.writeString(
        cameras.datasets(),
        Files.readString(cameras.datasets())
            .replace("]", ",{\"dataset\":\"d\",\"folder\":\"gone\",\"sourceName\":\"s\"}]"));
    List<String> before = filesIn(root);

    CommandResult result = upload();
    Map<String, String> causes = new HashMap<>();
    Stream.of("notes.txt", "1_left_a.jpg.part", "1\n_left_a.jpg")
        .forEach(name -> causes.put(name, "The name is not {timestamp}_{sourceName}_{suffix}"));
    Stream.of("3_left_a.jpg", "1_left_b.jpg", "1_top_raw.jpg")
        .forEach(name -> causes.put(name, "is a symbolic link"));
    causes.putAll(
        Map.of(
            "1_lefd_a.jpg",
            "did you mean 'left'?",
            "1_left_a.jpg",
            "taken by other content",
            "1_left_c.jpg",
            "this very file",
            "2_left_a.jpg",
            "is empty",
            "gone",
            "There is no folder"));
    assertThat(messages(result))
        .containsOnlyKeys(causes.keySet())
        .allSatisfy((name, message) -> assertThat(message).contains(causes.get(name)));
    assertThat(result.code()).isOne();
    assertThat(filesIn(root)).isEqualTo(before);
    assertThat(stored.resolve("1_left_a.jpg")).hasContent("another");
  }

  @Test
  void aLinkedThumbnailFolderIsNotFollowed() throws IOException {
    Path elsewhere = Files.createDirectory(root.resolve("elsewhere"));
    Files.writeString(elsewhere.resolve("1_left_a.jpg"), "precious");
    Files.delete(cameras.folder().resolve("thumbnails"));
    Files.createSymbolicLink(cameras.folder().resolve("thumbnails"), elsewhere);
    cameras.image("1_left_a.jpg");
    assertThat(messages(upload())).containsEntry("1_left_a.jpg", "");
    assertThat(elsewhere.resolve("1_left_a.jpg")).exists();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          [{'dataset':'../up','folder':'f','sourceName':'s'}]  | datasets.json:1: dataset: expected a name
          [{'dataset':'/etc','folder':'f','sourceName':'s'}]   | dataset: expected a name
          [{'dataset':'d','folder':'f','sourcename':'s'}]      | did you mean 'sourceName'?
          [{'dataset':'d','folder':'f','sourceName':'a_b'}]    | without '_'
          [{'dataset':'d','folder':'f','sourceName':'s'},{'dataset':'e','folder':'./f','sourceName':'s','suffix':'x'}] | takes the same images
          [{'dataset':'d','folder':'target/d','sourceName':'s'}] | which is a folder to be emptied
          [{'dataset':'thumbnails','folder':'target','sourceName':'s'}] | which is a folder to be emptied
          [{'dataset':'d','folder':'f','sourceName':'s'},{'dataset':'e','folder':'f/thumbnails','sourceName':'s'}] | another's thumbnails
          [{'dataset':'d',                                     | not valid JSON
          {}                                                   | expected a list
          []                                                   | at least one entry
          """)
  void aBadDatasetsFileStopsItBeforeAnythingMoves(String json, String error) throws IOException {
    Files.writeString(cameras.datasets(), json.replace('\'', '"'));
    CommandResult result = upload();
    assertThat(result.err()).contains(error).hasLineCount(1);
    assertThat(result.code()).isEqualTo(2);
  }

  @Test
  void aFileThatIsGrowingOrOpenForWritingIsLeftForTheNextRun() throws Exception {
    assumeTrue(Files.exists(Path.of("/proc/self/fd")));
    Path growing = Files.writeString(cameras.folder().resolve("1_left_a.jpg"), "x");
    ScheduledExecutorService camera = ServiceThreads.timer("camera");
    Runnable grow =
        () -> {
          try {
            // The old modification time imitates a file server whose clock is far behind.
            Files.setLastModifiedTime(
                Files.writeString(growing, "x", StandardOpenOption.APPEND), FileTime.fromMillis(0));
          } catch (IOException e) {
            throw new UncheckedIOException(e);
          }
        };
    var unused = camera.scheduleAtFixedRate(grow, 0, 20, TimeUnit.MILLISECONDS);
    try (OutputStream stalled =
        Files.newOutputStream(cameras.image("2_left_a.jpg"), StandardOpenOption.APPEND)) {
      assertThat(
              messages(CommandResult.lull((Object[]) cameras.command(cameras.target(), "1s")))
                  .values())
          .containsExactly(ImageFile.STILL_BEING_WRITTEN, ImageFile.STILL_BEING_WRITTEN);
      stalled.write('!');
    }
    camera.shutdown();
    assertThat(camera.awaitTermination(1, TimeUnit.MINUTES)).isTrue();
    assertThat(filesIn(cameras.target())).isEmpty();
    String whole = Files.readString(growing);
    upload().success();
    assertThat(cameras.target().resolve("left set/1_left_a.jpg")).hasContent(whole);
    assertThat(cameras.target().resolve("left set/2_left_a.jpg")).hasContent("2_left_a.jpg!");
  }

  @Test
  void aCorruptCopyOrAFileThatChangesDuringTheCopyIsNotStored() throws Exception {
    Path file = cameras.image("1_left_a.jpg");
    ImageFile image =
        new ImageFile(
            file, ImageName.of("1_left_a.jpg").orElseThrow(), "d", ImageFile.Attributes.of(file));
    ContentChecksums checksums = ContentChecksums.of(image.open());
    try (DirectoryTarget target = DirectoryTarget.open(cameras.target(), List.of())) {
      assertThatThrownBy(
              () ->
                  target.store(
                      image, new ContentChecksums(checksums.size(), "other", checksums.md5())))
          .hasMessageContaining("differed");
      Files.writeString(file, "more", StandardOpenOption.APPEND);
      assertThatThrownBy(() -> target.store(image, checksums))
          .hasMessage(ImageFile.STILL_BEING_WRITTEN);
      assertThatThrownBy(image::delete).hasMessage(ImageFile.STILL_BEING_WRITTEN);
    }
    assertThat(filesIn(cameras.target())).isEmpty();
  }

  @Test
  void anImageWhoseRecordIsNotConfirmedIsNotDeleted() throws IOException {
    Path file = cameras.image("1_left_a.jpg");
    UploadJob.Options options =
        new UploadJob.Options(
            cameras.datasets(), new TargetAddress("target"), root, false, 0, Map.of());
    assertThatThrownBy(
            () ->
                new UploadJob(
                        options,
                        result -> CompletableFuture.failedFuture(new IOException("no broker")))
                    .run(Set.of()))
        .hasMessageContaining("no broker");
    assertThat(file).exists();
    assertThat(messages(upload())).isEqualTo(Map.of("1_left_a.jpg", "Image already exists"));
    assertThat(file).doesNotExist();
  }

  @Test
  @Tag(IntegrationGuard.TAG)
  void aKillDuringACopyLeavesOnlyATemporaryFileAndTheNextRunFinishes() throws IOException {
    Path file = cameras.sparseImage("1_left_a.raw", 100 << 20);
    try (ChildProcess lull =
        ChildProcess.lull(root.resolve("log"), cameras.command(cameras.target()))) {
      await()
          .atMost(TestKafka.TIMEOUT)
          .pollInterval(Duration.ofMillis(2))
          .ignoreExceptions()
          .until(() -> !filesIn(cameras.target()).isEmpty());
      lull.kill();
    }
    assertThat(filesIn(cameras.target())).singleElement().asString().endsWith(".part");
    assertThat(file).exists();
    upload().success();
    assertThat(filesIn(cameras.target())).containsExactly("left set/1_left_a.raw");
    assertThat(cameras.target().resolve("left set/1_left_a.raw")).hasSize(100 << 20);
  }
}
