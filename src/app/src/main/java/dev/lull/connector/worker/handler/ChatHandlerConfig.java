package dev.lull.connector.worker.handler;

import dev.lull.api.json.Json;
import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import dev.lull.api.setting.Settings;
import dev.lull.api.step.Limits;
import dev.lull.infra.http.HttpClients;
import dev.lull.infra.http.HttpSettingTypes;
import io.micrometer.core.instrument.MeterRegistry;
import java.net.URI;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** The settings of the {@code chat} handler. {@code toString} reveals no secret. */
public final class ChatHandlerConfig extends Settings implements Handler.Config {
  private static final String COMPLETIONS_PATH = "/chat/completions";

  public static final ConfigSection SETTINGS =
      ConfigSection.of(values -> new ChatHandlerConfig(values, Limits.DEFAULT));

  /** Each ends in {@code /chat/completions}. */
  final List<URI> urls =
      required(
          "url",
          SettingTypes.url("as 'apiKey'").map(ChatHandlerConfig::completionsUrl).oneOrMore(),
          "The API's base address, such as http://127.0.0.1:11434/v1, or several that share the load.");

  /** Empty if there is none. The same holds for {@link #system}. */
  final String apiKey =
      optional(
              "apiKey",
              SettingTypes.secret(
                  "a key of ASCII characters without spaces",
                  text -> Optional.of(text.strip()).filter(key -> key.matches("[!-~]*"))),
              "Sent as a bearer token, unless it is empty.")
          .orElse("");

  final String model =
      required(
          "model",
          SettingTypes.TEXT.where(name -> !name.isBlank(), "the name of a model"),
          "The model to ask.");
  final String system = optional("system", SettingTypes.TEXT, "The system prompt.").orElse("");
  final Json params =
      optional("params", ChatParams.TYPE, "More fields of the request, such as temperature.")
          .orElseGet(() -> Json.of(Json.object()));
  final boolean stream =
      withDefault("stream", SettingTypes.FLAG, "false", "Relays the answer's chunks as they come.");
  private final long timeout =
      withDefault(
          "timeout",
          SettingTypes.DURATION,
          "2m",
          "For a whole call, to the last byte of the answer.");
  final Map<String, String> headers =
      optional("headers", HttpSettingTypes.HEADERS, "Sent with every call.").orElse(Map.of());

  final Limits limits;

  public ChatHandlerConfig(SettingValues values, Limits limits) {
    super(values);
    this.limits = limits;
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
