package dev.lull.chaos;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.lull.connector.upload.CaptureFolder;
import dev.lull.connector.upload.FakeGoogle;
import dev.lull.testing.ChildProcess;
import dev.lull.testing.LocalDeployment;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;

/**
 * Uploads many small images and a very large one with a small heap, killing the process four times.
 */
final class UploadScenario {
  private static final int IMAGES = 10_000;
  private static final String LARGE_IMAGE = "0_left_a.raw";

  private UploadScenario() {}

  private static CaptureFolder createImages(Path root) throws IOException {
    CaptureFolder cameras = CaptureFolder.in(root);
    for (int n = 1; n <= IMAGES; n++) {
      cameras.image(n + "_left_a.jpg");
    }
    cameras.sparseImage(LARGE_IMAGE, 1 << 30);
    return cameras;
  }

  static String run(LocalDeployment deployment) throws Exception {
    CaptureFolder local = createImages(deployment.folder.resolve("local"));
    Path stored = local.target().resolve("left set");
    long resident =
        moveWithKills(
            deployment,
            local,
            local.target(),
            Map.of(),
            name -> isCompleteCopy(stored.resolve(name), name));
    assertThat(CaptureFolder.filesIn(local.target())).hasSize(IMAGES + 1);

    FakeGoogle google = deployment.closeLater(new FakeGoogle());
    resident =
        Math.max(
            resident,
            moveWithKills(
                deployment,
                createImages(deployment.folder.resolve("cloud")),
                "firebase://project/bucket",
                google.environment(),
                name -> google.documents.containsKey("datasets/left set/images/" + name)));
    assertThat(google.objects).hasSize(IMAGES + 1);
    assertThat(google.objects.get("datasets/left set/" + LARGE_IMAGE).get("size").asLong())
        .isEqualTo(1 << 30);
    return "%d images and one of 1 GiB to each target with a heap of 256 MiB (%d MiB resident) and 4 kills; none was deleted without its copy"
        .formatted(IMAGES, resident);
  }

  private static boolean isCompleteCopy(Path copy, String name) {
    try {
      return name.equals(LARGE_IMAGE)
          ? Files.size(copy) == 1 << 30
          : Files.readString(copy).equals(name);
    } catch (IOException missing) {
      return false;
    }
  }

  private static long moveWithKills(
      LocalDeployment deployment,
      CaptureFolder cameras,
      Object target,
      Map<String, String> environment,
      Predicate<String> isStored)
      throws Exception {
    List<String> all = CaptureFolder.filesIn(cameras.folder());
    long resident = 0;
    for (int run = 0; run < 5; run++) {
      ChildProcess lull =
          deployment.closeLater(
              ChildProcess.java(
                  deployment.folder.resolve("upload.log"),
                  environment,
                  List.of("-Xmx256m", "-XX:+ExitOnOutOfMemoryError"),
                  "dev.lull.cli.Main",
                  cameras.command(target)));
      if (run < 4) {
        await().atMost(Duration.ofMinutes(2)).until(() -> lull.output().lines().count() > 1000);
        resident = Math.max(resident, lull.peakResidentMiB());
        lull.kill();
      } else {
        assertThat(lull.awaitExit()).isZero();
      }
      assertThat(all)
          .allMatch(name -> Files.exists(cameras.folder().resolve(name)) || isStored.test(name));
    }
    assertThat(CaptureFolder.filesIn(cameras.folder())).isEmpty();
    return resident;
  }
}
