package dev.lull.codec;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import dev.lull.api.fault.FatalException;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.fault.SafeText;
import dev.lull.api.json.Json;
import java.io.IOException;
import java.net.URI;
import java.net.URLEncoder;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.HashSet;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.apache.avro.Schema;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A blocking client for a Confluent-compatible schema registry. */
final class SchemaRegistryClient {
  private static final Logger LOG = LoggerFactory.getLogger(SchemaRegistryClient.class);
  private static final Duration REQUEST_TIMEOUT = Duration.ofSeconds(5);

  /** The registry's error codes for a subject, a version and a schema that it does not have. */
  private static final Set<Integer> NOT_FOUND = Set.of(40401, 40402, 40403);

  private static final int MAX_REFERENCES = 200;

  private record Response(int status, JsonNode body) {
    boolean isNotFound() {
      return status == 404 && NOT_FOUND.contains(body.path("error_code").asInt());
    }
  }

  private final RegistryAddress address;
  private final HttpClient client =
      HttpClient.newBuilder()
          .version(HttpClient.Version.HTTP_1_1)
          .connectTimeout(REQUEST_TIMEOUT)
          .build();

  SchemaRegistryClient(RegistryAddress address) {
    this.address = address;
  }

  /**
   * Fetches a schema with those that it refers to.
   *
   * @throws InvalidRecordException only if the registry itself says that there is no such Avro
   *     schema
   * @throws IOException for anything else, a proxy's 404 and a wrong password included
   */
  Schema fetch(SchemaId id) throws IOException, InterruptedException, InvalidRecordException {
    Response response = id.isNegative() ? null : call(request(id.path()));
    if (response == null || response.isNotFound()) {
      throw unknown("the registry has no schema with the id " + id);
    }
    if (id.guid() != null && response.status == 404 && answersForNumbers()) {
      throw unknown("the registry does not look up schemas by a GUID, such as " + id);
    }
    JsonNode found = schemaIn(response);
    String type = found.path("schemaType").asText("AVRO");
    if (!type.equals("AVRO")) {
      throw unknown(
          "expected an Avro schema with the id " + id + ", found " + SafeText.quote(type));
    }
    try {
      return parse(found, AvroFormats.schemaParser(), new HashSet<>());
    } catch (RuntimeException | StackOverflowError e) {
      // Avro's parser reports some faults, such as an undefined name, as a NullPointerException.
      throw unknown(
          "the schema with the id "
              + id
              + " is not valid: "
              + Objects.requireNonNullElse(e.getMessage(), "it is nested too deeply"));
    }
  }

  /**
   * A registry that lacks the route for GUIDs answers with the same 404 as a wrong address does.
   * Asking for the id 0, which no schema has, tells the two apart.
   */
  private boolean answersForNumbers() throws IOException, InterruptedException {
    return call(request(new SchemaId(0, null).path())).isNotFound();
  }

  private static InvalidRecordException unknown(String cause) {
    return new InvalidRecordException(InvalidRecordException.Code.UNKNOWN_SCHEMA, cause);
  }

  /**
   * Registers the schema and returns its id. During an outage it retries until the registry is
   * back.
   */
  int register(String subject, Schema schema) throws InterruptedException {
    byte[] body = Json.of(Json.object().put("schema", schema.toString())).bytes();
    for (int attempt = 0; ; attempt++) {
      try {
        Response response =
            call(
                request("/subjects/" + encode(subject) + "/versions")
                    .header("Content-Type", "application/vnd.schemaregistry.v1+json")
                    .POST(HttpRequest.BodyPublishers.ofByteArray(body)));
        if (response.status == 200 && response.body.path("id").isNumber()) {
          return response.body.path("id").intValue();
        }
        if (response.status / 100 == 4 && response.status != 408 && response.status != 429) {
          throw FatalException.failed(
              "the schema registry at "
                  + address
                  + " refused the output schema for the subject "
                  + subject
                  + " (HTTP "
                  + response.status
                  + "): "
                  + SafeText.oneLine(response.body.path("message").asText(), 300));
        }
        throw new IOException("HTTP " + response.status);
      } catch (IOException e) {
        if (attempt % 30 == 0) {
          warnOfOutage(describe(e));
        }
        Thread.sleep(1000);
      }
    }
  }

  static String describe(IOException outage) {
    Throwable cause = Objects.requireNonNullElse(outage.getCause(), outage);
    return SafeText.oneLine(
        Objects.requireNonNullElse(cause.getMessage(), cause.getClass().getSimpleName()), 200);
  }

  void logRecovery() {
    LOG.info("The schema registry at {} answers again", address);
  }

  void warnOfOutage(String cause) {
    LOG.warn(
        "Records wait for the schema registry at {}, which is not answering properly: {}",
        address,
        cause);
  }

  private Schema parse(JsonNode found, Schema.Parser parser, Set<String> parsed)
      throws IOException, InterruptedException, InvalidRecordException {
    for (JsonNode reference : found.path("references")) {
      String path =
          "/subjects/"
              + encode(reference.path("subject").asText())
              + "/versions/"
              + reference.path("version").asInt();
      if (parsed.size() < MAX_REFERENCES && parsed.add(path)) {
        // A schema goes on referring to a version that has been soft-deleted.
        Response response = call(request(path + "?deleted=true"));
        if (response.isNotFound()) {
          throw unknown("the registry has no " + path + ", which the schema refers to");
        }
        parse(schemaIn(response), parser, parsed);
      }
    }
    return parser.parse(found.path("schema").asText());
  }

  private static JsonNode schemaIn(Response response) throws IOException {
    if (response.status != 200 || !response.body.path("schema").isTextual()) {
      throw new IOException("expected a schema, found HTTP " + response.status + " without one");
    }
    return response.body;
  }

  private HttpRequest.Builder request(String path) {
    HttpRequest.Builder request =
        HttpRequest.newBuilder(URI.create(address.url().toString().replaceAll("/+$", "") + path));
    String authorization = address.authorization();
    return authorization == null ? request : request.header("Authorization", authorization);
  }

  /**
   * Sends a request with a timeout that covers the body too. The HTTP client's own timeout ends
   * when the headers arrive.
   */
  private Response call(HttpRequest.Builder request) throws IOException, InterruptedException {
    Future<HttpResponse<byte[]>> call =
        client.sendAsync(request.build(), HttpResponse.BodyHandlers.ofByteArray());
    HttpResponse<byte[]> response;
    try {
      response = call.get(REQUEST_TIMEOUT.toMillis(), TimeUnit.MILLISECONDS);
    } catch (ExecutionException | TimeoutException e) {
      call.cancel(true);
      throw new IOException(Objects.requireNonNullElse(e.getCause(), e));
    }
    try {
      return new Response(response.statusCode(), Json.parse(response.body(), 20).tree());
    } catch (InvalidRecordException notJson) {
      return new Response(response.statusCode(), MissingNode.getInstance());
    }
  }

  private static String encode(String segment) {
    return URLEncoder.encode(segment, UTF_8).replace("+", "%20");
  }
}
