package dev.lull.testing;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.networknt.schema.InputFormat;
import com.networknt.schema.Schema;
import com.networknt.schema.SchemaRegistry;
import com.networknt.schema.SpecificationVersion;
import dev.lull.infra.files.TextFiles;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.snakeyaml.engine.v2.api.Load;
import org.snakeyaml.engine.v2.api.LoadSettings;

/** Validates the HTTP responses that tests receive against {@code schemas/openapi.yaml}. */
public final class OpenApi {
  private static final ObjectNode DOCUMENT = read();
  private static final Map<JsonNode, Schema> SCHEMAS = new ConcurrentHashMap<>();

  private OpenApi() {}

  private static ObjectNode read() {
    return new ObjectMapper()
        .valueToTree(
            new Load(LoadSettings.builder().build())
                .loadFromString(TextFiles.read(Path.of("schemas/openapi.yaml"), 1 << 20)));
  }

  /** Every documented operation, such as {@code GET /ping}. */
  public static List<String> operations() {
    return DOCUMENT
        .get("paths")
        .propertyStream()
        .flatMap(
            path ->
                Stream.of("get", "post", "put", "delete")
                    .filter(path.getValue()::has)
                    .map(method -> method.toUpperCase(Locale.ROOT) + " " + path.getKey()))
        .toList();
  }

  static void check(HttpResponse<String> response) {
    HttpRequest request = response.request();
    String description =
        request.method()
            + " "
            + request.uri().getRawPath()
            + " "
            + response.statusCode()
            + " "
            + response.body();
    assertThat(response.headers().firstValue("x-request-id")).as(description).isPresent();
    JsonNode responses =
        DOCUMENT
            .get("paths")
            .propertyStream()
            .filter(
                path ->
                    request
                        .uri()
                        .getRawPath()
                        .matches(path.getKey().replaceAll("\\{\\w+}", "[^/]+")))
            .map(
                path ->
                    path.getValue()
                        .at("/" + request.method().toLowerCase(Locale.ROOT) + "/responses"))
            .filter(JsonNode::isObject)
            .findFirst()
            .orElse(DOCUMENT.at("/paths/~1hooks~1{name}/post/responses"));
    JsonNode answer =
        responses.has("" + response.statusCode())
            ? responses.get("" + response.statusCode())
            : responses.get(response.statusCode() / 100 + "XX");
    assertThat(answer).as("a documented answer: %s", description).isNotNull();
    answer = answer.has("$ref") ? DOCUMENT.at(answer.get("$ref").asText().substring(1)) : answer;
    if (!response.body().isEmpty()) {
      JsonNode content =
          answer
              .path("content")
              .get(response.headers().firstValue("Content-Type").orElseThrow().split(";", -1)[0]);
      assertThat(content).as("a documented type: %s", description).isNotNull();
      if (content.has("schema")) {
        assertThat(
                SCHEMAS
                    .computeIfAbsent(content.get("schema"), OpenApi::compile)
                    .validate(response.body(), InputFormat.JSON))
            .as(description)
            .isEmpty();
      }
    }
  }

  private static Schema compile(JsonNode schema) {
    ObjectNode whole = schema.<ObjectNode>deepCopy().set("components", DOCUMENT.get("components"));
    return SchemaRegistry.withDefaultDialect(SpecificationVersion.DRAFT_2020_12)
        .getSchema(whole.toString(), InputFormat.JSON);
  }
}
