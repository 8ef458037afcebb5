package dev.lull.connector.gateway;

import dev.lull.api.setting.SettingType;
import dev.lull.api.step.Header;
import dev.lull.infra.http.HttpClients;
import dev.lull.infra.http.HttpSettingTypes;
import dev.lull.infra.http.RequestHead;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Set;

/**
 * The request headers that a webhook copies to its records, under their names in lower case.
 *
 * @param names in lower case
 */
record CarriedHeaders(List<String> names) {
  static final String GITHUB_EVENT = "x-github-event";
  static final CarriedHeaders DEFAULT = new CarriedHeaders(List.of(GITHUB_EVENT));

  private static final Set<String> CREDENTIALS =
      Set.of(
          "authorization",
          "proxy-authorization",
          "cookie",
          "x-api-key",
          "x-telegram-bot-api-secret-token");
  private static final Set<String> TRACE_CONTEXT = Set.of("traceparent", "tracestate");

  static final SettingType<CarriedHeaders> TYPE =
      HttpSettingTypes.HEADER_NAME
          .map(name -> name.toLowerCase(Locale.ROOT))
          .where(name -> !name.startsWith("lull-"), "a header other than Lull's own")
          .where(name -> !CREDENTIALS.contains(name), "a header that holds no credentials")
          .list()
          // The trace context is always copied, after a check of its form.
          .map(
              names ->
                  new CarriedHeaders(
                      names.stream()
                          .distinct()
                          .filter(name -> !TRACE_CONTEXT.contains(name))
                          .toList()));

  /** The values of a repeated header are joined with commas, as HTTP defines. */
  List<Header> of(RequestHead request) {
    List<Header> headers = new ArrayList<>();
    HttpClients.copyTraceHeaders(
        request::header, (name, text) -> headers.add(Header.of(name, text)));
    for (String name : names) {
      if (request.headers().contains(name)) {
        headers.add(Header.of(name, String.join(", ", request.headers().getValuesList(name))));
      }
    }
    return headers;
  }
}
