package dev.lull.connector.gateway;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.lull.infra.http.HttpErrorException;
import dev.lull.infra.http.RequestHead;
import dev.lull.testing.TestConfigs;
import org.eclipse.jetty.http.HttpFields;

/** Runs one webhook's guards on requests that are built in memory, without an HTTP listener. */
record GuardFixture(GatewayConfig gateway, WebhookConfig webhook) {
  static GuardFixture of(String http, String settings) {
    GatewayConfig config =
        (GatewayConfig)
            TestConfigs.of("http: {" + http + "}\nwebhooks: {w: {to: in, " + settings + "}}")
                .connectors()
                .get(0);
    return new GuardFixture(config, config.webhooks().get(0));
  }

  static GuardFixture of(String settings) {
    return of("", settings);
  }

  static RequestHead request(String peer, String target, long seconds, String... headers) {
    HttpFields.Mutable fields = HttpFields.build();
    for (int i = 0; i < headers.length; i += 2) {
      fields.add(headers[i], headers[i + 1]);
    }
    String[] parts = (target + "?").split("\\?", -1);
    return new RequestHead("id", "POST", parts[0], parts[1], fields, peer, seconds * 1000);
  }

  /** Returns {@code ok}, or the error code of the rejection. */
  String outcome(RequestHead request, String body) {
    try {
      webhook.ipFilter.check(gateway.proxies().clientOf(request));
      webhook.auth.checkCredentials(request);
      webhook.auth.checkSignatures(request, body.getBytes(UTF_8));
      return "ok";
    } catch (HttpErrorException error) {
      return error.code();
    }
  }

  String outcome(String body, String... headers) {
    return outcome(request("127.0.0.1", "/", System.currentTimeMillis() / 1000, headers), body);
  }
}
