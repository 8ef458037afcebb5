package dev.lull.connector.worker.handler;

import dev.lull.api.json.FieldPath;
import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import dev.lull.api.setting.Settings;
import dev.lull.api.step.Limits;
import dev.lull.expression.Expression;
import dev.lull.infra.http.HttpSettingTypes;
import dev.lull.infra.http.SigningKey;
import io.micrometer.core.instrument.MeterRegistry;
import java.net.URI;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The settings of the {@code http} handler. {@code toString} reveals no secret. */
public final class HttpHandlerConfig extends Settings implements Handler.Config {
  public static final ConfigSection SETTINGS =
      ConfigSection.of(values -> new HttpHandlerConfig(values, Limits.DEFAULT));

  final List<URI> urls =
      required(
          "url",
          HttpSettingTypes.URL.oneOrMore(),
          "The address to post to, or several that share the load.");
  final String method =
      withDefault(
          "method",
          SettingTypes.matching(
              "one of POST, PUT, PATCH, DELETE, GET", "POST|PUT|PATCH|DELETE|GET"),
          "POST",
          "The HTTP method. A GET has no body.");
  final @Nullable PathTemplate path =
      nullable("path", PathTemplate.TYPE, "Added to the url, such as \"/chats/{key}/messages\".");
  final @Nullable Expression body =
      nullable(
          "body",
          Expression.TYPE,
          "JSONata over the record's value, with $key. Default: the value.");
  final RequestBody.Format bodyFormat =
      withDefault(
          "bodyFormat",
          SettingTypes.choice(RequestBody.Format.class),
          "json",
          "How the body is encoded.");
  private final long timeout =
      withDefault(
          "timeout",
          SettingTypes.DURATION,
          "30s",
          "For a whole call, to the last byte of the answer.");
  final Map<String, String> headers =
      optional("headers", HttpSettingTypes.HEADERS, "Sent with every call.").orElse(Map.of());
  final @Nullable SigningKey secret =
      nullable("secret", SigningKey.TYPE, "Signs each call as Standard Webhooks does.");
  private final Optional<Integer> givenMaxResponse =
      optional(
          "maxResponse",
          SettingTypes.size("1B", "64MiB"),
          "The most that is read of an answer. Default: limits.record.");
  final @Nullable FieldPath chunkText =
      nullable(
          "chunkText", SettingTypes.PATH, "Where the text is in a streamed event that is JSON.");

  /** Empty if every event may carry text. */
  final List<String> chunkEvents =
      optional(
              "chunkEvents",
              SettingTypes.TEXT.oneOrMore(),
              "The names of the streamed events that carry text. Default: all.")
          .orElse(List.of());

  final Limits limits;
  final int maxResponse;

  final int nesting;

  public HttpHandlerConfig(SettingValues values, Limits limits) {
    super(values);
    this.limits = limits;
    if (!hasBody() && (has("body") || has("bodyFormat"))) {
      reject("method", "a GET has no body; put the values in 'path', as in \"/find?user={key}\"");
    }
    maxResponse = givenMaxResponse.orElse(limits.record());
    // The result record wraps the response in one more level of nesting.
    nesting = limits.nesting() - 1;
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
