package dev.lull.infra.http;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.lull.api.json.Json;
import java.util.HashMap;
import java.util.Map;

/** A whole HTTP response. */
public record ServerResponse(
    int status, String contentType, byte[] body, Map<String, String> headers) {
  public static final String REQUEST_ID = "x-request-id";
  public static final ServerResponse NO_CONTENT =
      new ServerResponse(204, "text/plain", new byte[0], Map.of());

  public static ServerResponse json(int status, Json body) {
    return new ServerResponse(status, "application/json", body.bytes(), Map.of());
  }

  public static ServerResponse json(int status, JsonNode body) {
    return json(status, Json.of(body));
  }

  public static ServerResponse text(String type, String body) {
    return new ServerResponse(200, type + "; charset=utf-8", body.getBytes(UTF_8), Map.of());
  }

  public ServerResponse with(String header, String value) {
    Map<String, String> more = new HashMap<>(headers);
    more.put(header, value);
    return new ServerResponse(status, contentType, body, more);
  }
}
