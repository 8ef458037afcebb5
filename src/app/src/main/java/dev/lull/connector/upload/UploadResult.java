package dev.lull.connector.upload;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.lull.api.json.Json;
import dev.lull.api.step.Header;
import dev.lull.api.step.RawRecord;
import dev.lull.infra.kafka.RecordPublisher;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The outcome of uploading one image.
 *
 * @param uri the location of the verified copy, or null if the image was skipped
 * @param ingressId the id for deduplication, which is the same each time this image is reported as
 *     stored
 */
public record UploadResult(
    String file,
    String message,
    int imagesDone,
    int imagesLeft,
    @Nullable String uri,
    @Nullable String timestamp,
    @Nullable String source,
    @Nullable String ingressId) {
  /** An error that does not concern a particular image. */
  static UploadResult problem(String message) {
    return new UploadResult("", message, 0, 0, null, null, null, null);
  }

  public Json toJson() {
    return Json.of(
        Json.object()
            .put("payload", file)
            .put("done", uri != null)
            .put("message", message)
            .put("imagesDone", imagesDone)
            .put("imagesLeft", imagesLeft)
            .put("uri", uri)
            .put("timestamp", timestamp)
            .put("sourceName", source));
  }

  public RecordPublisher.Item toRecord(String topic) {
    List<Header> headers =
        ingressId == null ? List.of() : List.of(Header.of(Header.INGRESS, ingressId));
    return new RecordPublisher.Item(
        topic,
        new RawRecord(
            timestamp == null ? null : timestamp.getBytes(UTF_8), toJson().bytes(), headers));
  }
}
