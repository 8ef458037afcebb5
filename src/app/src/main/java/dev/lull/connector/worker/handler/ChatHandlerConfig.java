package dev.lull.connector.worker.handler;

import static dev.lull.api.setting.Setting.optional;
import static dev.lull.api.setting.Setting.required;
import static dev.lull.api.setting.Setting.withDefault;

import dev.lull.api.json.Json;
import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.Setting;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import dev.lull.api.step.Limits;
import dev.lull.infra.http.HttpClients;
import dev.lull.infra.http.HttpSettingTypes;
import io.micrometer.core.instrument.MeterRegistry;
import java.net.URI;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** The settings of the {@code chat} handler. {@code toString} reveals no secret. */
public final class ChatHandlerConfig implements Handler.Config {
  private static final String COMPLETIONS_PATH = "/chat/completions";

  private static final Setting<List<URI>> URL =
      required(
          "url",
          SettingTypes.url("as 'apiKey'").map(ChatHandlerConfig::completionsUrl).oneOrMore(),
          "The API's base address, such as http://127.0.0.1:11434/v1, or several that share the load.");
  private static final Setting<String> API_KEY =
      optional(
          "apiKey",
          SettingTypes.secret(
              "a key of ASCII characters without spaces",
              text -> Optional.of(text.strip()).filter(key -> key.matches("[!-~]*"))),
          "Sent as a bearer token, unless it is empty.");
  private static final Setting<String> MODEL =
      required(
          "model",
          SettingTypes.TEXT.where(name -> !name.isBlank(), "the name of a model"),
          "The model to ask.");
  private static final Setting<String> SYSTEM =
      optional("system", SettingTypes.TEXT, "The system prompt.");
  private static final Setting<Json> PARAMS =
      optional("params", ChatParams.TYPE, "More fields of the request, such as temperature.");
  private static final Setting<Boolean> STREAM =
      withDefault("stream", SettingTypes.FLAG, "false", "Relays the answer's chunks as they come.");
  private static final Setting<Long> TIMEOUT =
      withDefault(
          "timeout",
          SettingTypes.DURATION,
          "2m",
          "For a whole call, to the last byte of the answer.");
  private static final Setting<Map<String, String>> HEADERS =
      optional("headers", HttpSettingTypes.HEADERS, "Sent with every call.");

  public static final ConfigSection SETTINGS =
      new ConfigSection(URL, API_KEY, MODEL, SYSTEM, PARAMS, STREAM, TIMEOUT, HEADERS);

  /** Each ends in {@code /chat/completions}. */
  final List<URI> urls;

  /** Empty if there is none. The same holds for {@link #system}. */
  final String apiKey;

  final String model;
  final String system;
  final Json params;
  final boolean stream;
  final Map<String, String> headers;
  final Limits limits;
  private final long timeout;

  public ChatHandlerConfig(SettingValues values, Limits limits) {
    this.limits = limits;
    apiKey = values.find(API_KEY).orElse("");
    system = values.find(SYSTEM).orElse("");
    params = values.find(PARAMS).orElseGet(() -> Json.of(Json.object()));
    headers = values.find(HEADERS).orElse(Map.of());
    stream = values.get(STREAM);
    timeout = values.get(TIMEOUT);
    model = values.get(MODEL);
    urls = values.get(URL);
  }

  private static URI completionsUrl(URI base) {
    String path = base.getRawPath().replaceFirst("/+$", "");
    return URI.create(
        HttpClients.originOf(base)
            + (path.endsWith(COMPLETIONS_PATH) ? path : path + COMPLETIONS_PATH)
            + (base.getRawQuery() == null ? "" : "?" + base.getRawQuery()));
  }

  @Override
  public List<String> endpoints() {
    return HandlerHttpClient.endpointNames(urls);
  }

  @Override
  public long timeout() {
    return timeout;
  }

  @Override
  public int defaultConcurrency() {
    return 64;
  }

  @Override
  public Handler start(String worker, Handler.OutputSink sink, MeterRegistry meters) {
    return new ChatHandler(this, worker, sink, meters);
  }
}
