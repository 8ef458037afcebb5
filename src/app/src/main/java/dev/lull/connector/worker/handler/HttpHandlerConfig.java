package dev.lull.connector.worker.handler;

import static dev.lull.api.setting.Setting.optional;
import static dev.lull.api.setting.Setting.required;
import static dev.lull.api.setting.Setting.withDefault;

import dev.lull.api.json.FieldPath;
import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.Setting;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import dev.lull.api.step.Limits;
import dev.lull.expression.Expression;
import dev.lull.infra.http.HttpSettingTypes;
import dev.lull.infra.http.SigningKey;
import io.micrometer.core.instrument.MeterRegistry;
import java.net.URI;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The settings of the {@code http} handler. {@code toString} reveals no secret. */
public final class HttpHandlerConfig implements Handler.Config {
  private static final Setting<List<URI>> URL =
      required(
          "url",
          HttpSettingTypes.URL.oneOrMore(),
          "The address to post to, or several that share the load.");
  private static final Setting<String> METHOD =
      withDefault(
          "method",
          SettingTypes.matching(
              "one of POST, PUT, PATCH, DELETE, GET", "POST|PUT|PATCH|DELETE|GET"),
          "POST",
          "The HTTP method. A GET has no body.");
  private static final Setting<PathTemplate> PATH =
      optional("path", PathTemplate.TYPE, "Added to the url, such as \"/chats/{key}/messages\".");
  private static final Setting<Expression> BODY =
      optional(
          "body",
          Expression.TYPE,
          "JSONata over the record's value, with $key. Default: the value.");
  private static final Setting<RequestBody.Format> BODY_FORMAT =
      withDefault(
          "bodyFormat",
          SettingTypes.choice(RequestBody.Format.class),
          "json",
          "How the body is encoded.");
  private static final Setting<Long> TIMEOUT =
      withDefault(
          "timeout",
          SettingTypes.DURATION,
          "30s",
          "For a whole call, to the last byte of the answer.");
  private static final Setting<Map<String, String>> HEADERS =
      optional("headers", HttpSettingTypes.HEADERS, "Sent with every call.");
  private static final Setting<SigningKey> SECRET =
      optional("secret", SigningKey.TYPE, "Signs each call as Standard Webhooks does.");
  private static final Setting<Integer> MAX_RESPONSE =
      optional(
          "maxResponse",
          SettingTypes.size("1B", "64MiB"),
          "The most that is read of an answer. Default: limits.record.");
  private static final Setting<FieldPath> CHUNK_TEXT =
      optional(
          "chunkText", SettingTypes.PATH, "Where the text is in a streamed event that is JSON.");

  private static final Setting<List<String>> CHUNK_EVENTS =
      optional(
          "chunkEvents",
          SettingTypes.TEXT.oneOrMore(),
          "The names of the streamed events that carry text. Default: all.");
  public static final ConfigSection SETTINGS =
      new ConfigSection(
          URL,
          METHOD,
          PATH,
          BODY,
          BODY_FORMAT,
          TIMEOUT,
          HEADERS,
          SECRET,
          MAX_RESPONSE,
          CHUNK_TEXT,
          CHUNK_EVENTS);

  final List<URI> urls;
  final String method;
  final @Nullable PathTemplate path;
  final @Nullable Expression body;
  final RequestBody.Format bodyFormat;
  final Limits limits;
  final Map<String, String> headers;
  final @Nullable SigningKey secret;
  final int maxResponse;
  final @Nullable FieldPath chunkText;

  /** Empty if every event may carry text. */
  final List<String> chunkEvents;

  final int nesting;
  private final long timeout;

  public HttpHandlerConfig(SettingValues values, Limits limits) {
    this.limits = limits;
    method = values.get(METHOD);
    path = values.find(PATH).orElse(null);
    body = values.find(BODY).orElse(null);
    bodyFormat = values.get(BODY_FORMAT);
    if (!hasBody() && (values.has(BODY) || values.has(BODY_FORMAT))) {
      values.reject(
          METHOD, "a GET has no body; put the values in 'path', as in \"/find?user={key}\"");
    }
    chunkEvents = values.find(CHUNK_EVENTS).orElse(List.of());
    headers = values.find(HEADERS).orElse(Map.of());
    secret = values.find(SECRET).orElse(null);
    maxResponse = values.find(MAX_RESPONSE).orElse(limits.record());
    chunkText = values.find(CHUNK_TEXT).orElse(null);
    // The result record wraps the response in one more level of nesting.
    nesting = limits.nesting() - 1;
    timeout = values.get(TIMEOUT);
    urls = values.get(URL);
  }

  boolean hasBody() {
    return !method.equals("GET");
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
    return new HttpHandler(this, worker, sink);
  }
}
