package dev.lull.connector.upload;

import static dev.lull.infra.http.HttpClients.encodeComponent;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.json.Json;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.SequenceInputStream;
import java.io.UncheckedIOException;
import java.net.URI;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.function.Supplier;

/**
 * An upload target that stores each image as a Cloud Storage object with a Firestore document. Both
 * are created only if absent and never overwritten, so every request is safe to retry.
 */
record FirebaseTarget(String project, String bucket, GoogleApiClient google)
    implements UploadTarget {
  private static final Duration REQUEST_TIMEOUT = Duration.ofSeconds(60);

  /** An upload slower than this is considered stalled, and times out. */
  private static final int MIN_BYTES_PER_SECOND = 20_000;

  @Override
  public StoredCopy store(ImageFile image, ContentChecksums checksums)
      throws IOException, InterruptedException {
    String name = "datasets/" + image.dataset() + "/" + image.fileName();
    String uri = "gs://" + bucket + "/" + name;
    String object = google.storageUrl + "/storage/v1/b/" + bucket + "/o/" + encodeComponent(name);
    GoogleApiClient.Response remote = get(object);
    boolean alreadyExisted = remote.status() != 404;
    if (!alreadyExisted) {
      remote =
          google.call(
              () -> upload(image, checksums, name),
              REQUEST_TIMEOUT.plusSeconds(checksums.size() / MIN_BYTES_PER_SECOND));
      if (remote.status() == 412) {
        // The object was created by another run, or by an earlier attempt whose response was lost.
        remote = get(object);
      } else if (!matches(remote.orThrow("Storage"), checksums)) {
        String ownGenerationUrl =
            object
                + "?ifGenerationMatch="
                + encodeComponent(remote.body().path("generation").asText());
        google
            .call(
                () -> HttpRequest.newBuilder(URI.create(ownGenerationUrl)).DELETE(),
                REQUEST_TIMEOUT)
            .orThrow("The stored copy differs from the file, and Storage");
        throw UploadTarget.corrupted();
      }
    }
    if (!matches(remote.orThrow("Storage"), checksums)) {
      throw UploadTarget.nameTaken(uri);
    }
    createDocument(image, checksums, uri);
    return new StoredCopy(uri, alreadyExisted);
  }

  @Override
  public void close() {}

  private GoogleApiClient.Response get(String object) throws IOException, InterruptedException {
    return google.call(() -> HttpRequest.newBuilder(URI.create(object)), REQUEST_TIMEOUT);
  }

  private static boolean matches(JsonNode object, ContentChecksums checksums) {
    return object.path("md5Hash").asText().equals(checksums.md5())
        && object.path("size").asLong(-1) == checksums.size();
  }

  /**
   * Builds the upload request. It includes the MD5, so that Cloud Storage rejects bytes corrupted
   * in transit.
   */
  private HttpRequest.Builder upload(ImageFile image, ContentChecksums checksums, String name)
      throws IOException {
    image.checkUnchanged();
    String boundary = UUID.randomUUID().toString();
    Json metadata =
        Json.of(
            Json.object()
                .put("name", name)
                .put("contentType", image.name().contentType())
                .put("md5Hash", checksums.md5()));
    byte[] before =
        "--%1$s\r\nContent-Type: application/json; charset=UTF-8\r\n\r\n%2$s\r\n--%1$s\r\nContent-Type: %3$s\r\n\r\n"
            .formatted(boundary, metadata, image.name().contentType())
            .getBytes(UTF_8);
    byte[] after = ("\r\n--" + boundary + "--\r\n").getBytes(UTF_8);
    Supplier<InputStream> body =
        () -> {
          try {
            return new SequenceInputStream(
                Collections.enumeration(
                    List.of(
                        new ByteArrayInputStream(before),
                        image.open(),
                        new ByteArrayInputStream(after))));
          } catch (IOException e) {
            throw new UncheckedIOException(e);
          }
        };
    return HttpRequest.newBuilder(
            URI.create(
                google.storageUrl
                    + "/upload/storage/v1/b/"
                    + bucket
                    + "/o?uploadType=multipart&ifGenerationMatch=0"))
        .header("Content-Type", "multipart/related; boundary=" + boundary)
        .POST(
            BodyPublishers.fromPublisher(
                BodyPublishers.ofInputStream(body),
                before.length + checksums.size() + after.length));
  }

  /** An existing document is left unchanged, because people may have added labels to it. */
  private void createDocument(ImageFile image, ContentChecksums checksums, String uri)
      throws IOException, InterruptedException {
    ObjectNode document = Json.object();
    ObjectNode fields = document.putObject("fields");
    ImageName name = image.name();
    Map.of(
            "name",
            image.fileName(),
            "uri",
            uri,
            "timestamp",
            name.timestamp(),
            "sourceName",
            name.source(),
            "suffix",
            name.suffix(),
            "sha256",
            checksums.sha256())
        .forEach((field, text) -> fields.putObject(field).put("stringValue", text));
    fields.putObject("size").put("integerValue", Long.toString(checksums.size()));
    URI url =
        URI.create(
            "%s/v1/projects/%s/databases/(default)/documents/datasets/%s/images?documentId=%s"
                .formatted(
                    google.firestoreUrl,
                    project,
                    encodeComponent(image.dataset()),
                    encodeComponent(image.fileName())));
    GoogleApiClient.Response response =
        google.call(
            () ->
                HttpRequest.newBuilder(url)
                    .header("Content-Type", "application/json")
                    .POST(BodyPublishers.ofByteArray(Json.of(document).bytes())),
            REQUEST_TIMEOUT);
    if (!response.body().at("/error/status").asText().equals("ALREADY_EXISTS")) {
      response.orThrow("Firestore");
    }
  }
}
