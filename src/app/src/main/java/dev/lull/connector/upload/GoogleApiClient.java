package dev.lull.connector.upload;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.auth.oauth2.GoogleCredentials;
import dev.lull.api.fault.FatalException;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.fault.SafeText;
import dev.lull.api.json.Json;
import dev.lull.api.json.JsonScalars;
import dev.lull.api.step.Limits;
import dev.lull.infra.files.TextFiles;
import dev.lull.infra.http.HttpClients;
import dev.lull.infra.http.HttpSettingTypes;
import dev.lull.infra.http.RetryAfter;
import dev.lull.infra.http.RetryBackoff;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;

/** A client for Google's REST APIs that adds an access token and retries transient failures. */
final class GoogleApiClient {
  private static final String SCOPE = "https://www.googleapis.com/auth/cloud-platform";
  private static final int MAX_KEY_FILE_BYTES = 1 << 20;

  /** {@code body} is an empty object if the response was not JSON. */
  record Response(int status, JsonNode body) {
    JsonNode orThrow(String service) throws IOException {
      if (status / 100 != 2) {
        throw new IOException(
            service
                + " answered "
                + status
                + ": "
                + SafeText.oneLine(body.at("/error/message").asText("no reason"), 300));
      }
      return body;
    }
  }

  /** Builds a new request for each attempt. */
  interface RequestFactory {
    HttpRequest.Builder create() throws IOException;
  }

  final String storageUrl;
  final String firestoreUrl;
  private final @Nullable GoogleCredentials credentials;
  private final RetryBackoff retry;
  private final HttpClient client =
      HttpClients.builder().connectTimeout(Duration.ofSeconds(10)).build();

  private GoogleApiClient(
      String storageUrl,
      String firestoreUrl,
      @Nullable GoogleCredentials credentials,
      RetryBackoff retry) {
    this.storageUrl = storageUrl;
    this.firestoreUrl = firestoreUrl;
    this.credentials = credentials;
    this.retry = retry;
  }

  static GoogleApiClient connect(Map<String, String> environment, RetryBackoff retry) {
    Optional<String> storage =
        emulator(environment, "STORAGE_EMULATOR_HOST")
            .or(() -> emulator(environment, "FIREBASE_STORAGE_EMULATOR_HOST"));
    Optional<String> firestore = emulator(environment, "FIRESTORE_EMULATOR_HOST");
    String keyFile = JsonScalars.id(environment.get("GOOGLE_APPLICATION_CREDENTIALS"));
    return new GoogleApiClient(
        storage.orElse("https://storage.googleapis.com"),
        firestore.orElse("https://firestore.googleapis.com"),
        keyFile == null && storage.isPresent() && firestore.isPresent() ? null : logIn(keyFile),
        retry);
  }

  private static Optional<String> emulator(Map<String, String> environment, String name) {
    return Optional.ofNullable(JsonScalars.id(environment.get(name)))
        .map(host -> (host.contains("://") ? host : "http://" + host).replaceFirst("/$", ""))
        .map(url -> HttpSettingTypes.URL.readArgument(name, url).toString());
  }

  @SuppressWarnings("deprecation") // the deprecation concerns untrusted key files
  private static GoogleCredentials logIn(@Nullable String keyFile) {
    try {
      GoogleCredentials found =
          keyFile == null
              ? GoogleCredentials.getApplicationDefault()
              : GoogleCredentials.fromStream(
                  new ByteArrayInputStream(
                      TextFiles.read(Path.of(keyFile), MAX_KEY_FILE_BYTES).getBytes(UTF_8)));
      GoogleCredentials scoped = found.createScoped(SCOPE);
      scoped.refreshIfExpired();
      return scoped;
    } catch (IOException | IllegalArgumentException e) {
      throw FatalException.failed(
          "cannot log in to Google: " + SafeText.oneLine(String.valueOf(e.getMessage()), 300));
    }
  }

  /**
   * Sends a request with retries. Returns the first response that is not retriable, or the response
   * to the last attempt.
   */
  Response call(RequestFactory factory, Duration timeout) throws IOException, InterruptedException {
    boolean hasRenewed = false;
    for (int attempt = 1; ; attempt++) {
      boolean isLast = attempt >= retry.attempts;
      HttpRequest.Builder request = factory.create();
      long retryAfter = 0;
      try {
        String token = token("");
        Optional.ofNullable(credentials)
            .map(GoogleCredentials::getQuotaProjectId)
            .ifPresent(project -> request.header("x-goog-user-project", project));
        HttpResponse<byte[]> response =
            send(request.header("Authorization", "Bearer " + token).build(), timeout);
        if (response.statusCode() == 401 && !hasRenewed) {
          hasRenewed = true;
          token(token);
          continue;
        }
        if (isLast || !RetryBackoff.isRetriable(response.statusCode())) {
          return new Response(response.statusCode(), bodyOf(response));
        }
        retryAfter = RetryAfter.of(response.headers());
      } catch (IOException e) {
        if (isLast) {
          throw e;
        }
      }
      Thread.sleep(retry.delayAfter(attempt, retryAfter));
    }
  }

  private HttpResponse<byte[]> send(HttpRequest request, Duration timeout)
      throws IOException, InterruptedException {
    CompletableFuture<HttpResponse<byte[]>> exchange =
        client.sendAsync(request, HttpResponse.BodyHandlers.ofByteArray());
    try {
      return exchange.get(timeout.toMillis(), TimeUnit.MILLISECONDS);
    } catch (ExecutionException | TimeoutException e) {
      throw new IOException(
          FatalException.from("No answer from " + HttpClients.originOf(request.uri()), e)
              .getMessage(),
          e);
    } finally {
      exchange.cancel(true);
    }
  }

  /**
   * Returns a valid token other than {@code refused}. Emulators accept the fixed token {@code
   * owner}.
   */
  private synchronized String token(String refused) throws IOException {
    if (credentials == null) {
      return "owner";
    }
    credentials.refreshIfExpired();
    if (requireNonNull(credentials.getAccessToken()).getTokenValue().equals(refused)) {
      credentials.refresh();
    }
    return requireNonNull(credentials.getAccessToken()).getTokenValue();
  }

  private static JsonNode bodyOf(HttpResponse<byte[]> response) {
    try {
      return Json.parse(response.body(), Limits.DEFAULT.nesting()).tree();
    } catch (InvalidRecordException notJson) {
      return Json.object();
    }
  }
}
