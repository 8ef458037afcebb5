package dev.lull.connector.gateway;

import static dev.lull.api.setting.Setting.optional;
import static dev.lull.api.setting.Setting.withDefault;

import dev.lull.api.setting.ConfigNode;
import dev.lull.api.setting.ConfigProblem;
import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.Setting;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import dev.lull.connector.ConfigContext;
import dev.lull.connector.ConnectorConfig;
import dev.lull.connector.gateway.guard.CidrList;
import dev.lull.connector.gateway.guard.TrustedProxies;
import dev.lull.infra.http.HttpListener;
import dev.lull.infra.http.HttpSettingTypes;
import dev.lull.infra.http.ListenerAddress;
import dev.lull.infra.kafka.TopicAdmin;
import dev.lull.infra.kafka.TopicCatalog;
import dev.lull.infra.service.Service;
import dev.lull.infra.service.SharedResources;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.search.Search;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The settings under {@code http} and {@code webhooks}. */
public record GatewayConfig(
    ListenerAddress address,
    TrustedProxies proxies,
    long readTimeout,
    long ackTimeout,
    AuditEventSender.@Nullable Config audit,
    List<WebhookConfig> webhooks)
    implements ConnectorConfig {
  /** The process must exit within a minute, and its pipelines stop after the gateway. */
  private static final long MAX_STOP_GRACE_MILLIS = 20_000;

  private static final Setting<Integer> HOPS =
      withDefault(
          "trustedProxyHops",
          SettingTypes.wholeNumber(0, 20),
          "0",
          "How many proxies of your own stand in front.");
  private static final Setting<CidrList> PROXIES =
      optional("trustedProxies", CidrList.TYPE, "The addresses of the nearest. Default: any.");
  private static final Setting<String> CLIENT_HEADER =
      optional(
          "clientHeader",
          HttpSettingTypes.HEADER_NAME,
          "The one header in which they name the client. Default: X-Forwarded-For, else X-Real-IP.");
  private static final Setting<Long> READ_TIMEOUT =
      withDefault(
          "readTimeout",
          SettingTypes.DURATION.where(
              millis -> millis <= HttpSettingTypes.MAX_READ_TIMEOUT_MILLIS, "at most 1m"),
          "10s",
          "For a whole body to arrive.");
  private static final Setting<Long> ACK_TIMEOUT =
      withDefault(
          "ackTimeout",
          SettingTypes.DURATION.where(millis -> millis >= 100 && millis <= 60_000, "100ms to 1m"),
          "2s",
          "For Kafka to confirm a request.");
  private static final Setting<AuditEventSender.Config> AUDIT =
      optional("audit", AuditEventSender.Config.TYPE, "Where an event for each decision goes.");

  private static final ConfigSection HTTP_SETTINGS =
      ListenerAddress.SETTINGS
          .and(List.of(HOPS, PROXIES, CLIENT_HEADER, READ_TIMEOUT, ACK_TIMEOUT, AUDIT))
          .strict();

  public static final Setting<ConfigNode> HTTP =
      optional("http", HTTP_SETTINGS.deferred(), "The gateway's listener.");
  public static final Setting<ConfigNode> WEBHOOKS =
      optional(
          "webhooks",
          WebhookConfig.SETTINGS.deferred().byName().deferred(),
          "What takes messages over HTTP, by name.");

  /** Returns empty if the file has no webhooks. */
  public static Optional<ConnectorConfig> read(SettingValues file, ConfigContext context) {
    Function<ConfigNode, GatewayConfig> reader =
        node -> HTTP_SETTINGS.read(node, values -> listener(values, context));
    GatewayConfig listener =
        file.readDeferred(HTTP, reader).orElseGet(() -> reader.apply(new ConfigNode.Empty(0)));
    boolean isOnLoopback = ListenerAddress.isLoopback(listener.address.host());
    List<WebhookConfig> webhooks =
        file.readDeferredEntries(
            WEBHOOKS,
            (name, node) ->
                WebhookConfig.SETTINGS.read(
                    node,
                    values ->
                        new WebhookConfig(name, values, listener.proxies, isOnLoopback, context)));
    for (WebhookConfig webhook : webhooks) {
      webhooks.stream()
          .filter(
              other -> !other.equals(webhook) && (other.path + "/").startsWith(webhook.path + "/"))
          .forEach(
              other ->
                  file.reject(
                      WEBHOOKS,
                      "the path of " + other.name + " is, or lies below, that of " + webhook.name));
    }
    return webhooks.isEmpty()
        ? Optional.empty()
        : Optional.of(
            new GatewayConfig(
                listener.address,
                listener.proxies,
                listener.readTimeout,
                listener.ackTimeout,
                listener.audit,
                webhooks));
  }

  private static GatewayConfig listener(SettingValues values, ConfigContext context) {
    if (values.has(PROXIES) && values.get(HOPS) == 0) {
      values.reject(PROXIES, "this needs 'trustedProxyHops'");
    }
    return new GatewayConfig(
        ListenerAddress.read(values, 8080, context.folder()),
        new TrustedProxies(
            values.get(HOPS),
            values.find(PROXIES).orElse(CidrList.NONE),
            values.find(CLIENT_HEADER).orElse(null)),
        values.get(READ_TIMEOUT),
        values.get(ACK_TIMEOUT),
        values.find(AUDIT).orElse(null),
        List.of());
  }

  /** How long a stop waits for open requests: enough for Kafka to confirm their records. */
  long stopGraceMillis() {
    return Math.min(
        Math.max(HttpListener.DEFAULT_GRACE_MILLIS, ackTimeout + 2000), MAX_STOP_GRACE_MILLIS);
  }

  @Override
  public String kind() {
    return "gateway";
  }

  @Override
  public String name() {
    return webhooks.stream().map(webhook -> webhook.name).collect(Collectors.joining(", "));
  }

  @Override
  public List<ConfigProblem> warnings() {
    return webhooks.stream()
        .flatMap(
            webhook -> Stream.concat(webhook.warnings.stream(), keyCollision(webhook).stream()))
        .toList();
  }

  /** A file that says {@code keyBy: conversation} has chosen to share keys, and gets no warning. */
  private Optional<ConfigProblem> keyCollision(WebhookConfig webhook) {
    if (webhook.provider == null
        || webhook.provider.hasKeyBy()
        || !webhook.hasKeysWithoutAccount()) {
      return Optional.empty();
    }
    return webhooks.stream()
        .filter(
            other ->
                !other.equals(webhook)
                    && other.to.equals(webhook.to)
                    && other.hasKeysWithoutAccount())
        .findFirst()
        .map(
            other ->
                new ConfigProblem(
                    webhook.line,
                    "webhooks." + webhook.name,
                    "the webhook "
                        + other.name
                        + " also writes to "
                        + webhook.to
                        + ", so two conversations may get one key; add 'keyBy: account'"));
  }

  @Override
  public void provisionTopics(TopicCatalog topics) throws InterruptedException {
    for (WebhookConfig webhook : webhooks) {
      topics.ensureUserTopics(
          List.of(webhook.to),
          TopicAdmin.DEFAULT_PARTITIONS,
          webhook.limits.requiredMessageBytes());
    }
    topics.ensureUserTopics(writes(), TopicAdmin.DEFAULT_PARTITIONS, 0);
  }

  @Override
  public List<String> writes() {
    return Stream.concat(
            webhooks.stream().map(webhook -> webhook.to),
            Stream.ofNullable(audit == null ? null : audit.topic()))
        .distinct()
        .toList();
  }

  @Override
  public Search outcomes(MeterRegistry meters) {
    return meters.find("lull.gateway.requests");
  }

  @Override
  public Service start(SharedResources resources) throws InterruptedException {
    return Gateway.start(this, resources);
  }
}
