package dev.lull.connector.gateway;

import dev.lull.api.json.FieldSelector;
import dev.lull.api.setting.ConfigNode;
import dev.lull.api.setting.ConfigProblem;
import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.Setting;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import dev.lull.api.setting.Settings;
import dev.lull.api.step.Limits;
import dev.lull.connector.ConfigContext;
import dev.lull.connector.gateway.guard.AuthConfig;
import dev.lull.connector.gateway.guard.CidrList;
import dev.lull.connector.gateway.guard.IpFilter;
import dev.lull.connector.gateway.guard.RateLimitRule;
import dev.lull.connector.gateway.guard.TrustedProxies;
import dev.lull.connector.gateway.provider.ProviderSettings;
import dev.lull.connector.gateway.status.CallbackConfig;
import dev.lull.engine.Pipeline;
import dev.lull.engine.ValueFormats;
import dev.lull.infra.http.UrlEncodedForm;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The settings of one webhook. {@code toString} reveals no secret. */
public final class WebhookConfig extends Settings {
  private static final int DEFAULT_MAX_BODY_BYTES = 1_000_000;

  static final ConfigSection SETTINGS =
      ConfigSection.of(
              values ->
                  new WebhookConfig("", values, TrustedProxies.NONE, true, ConfigContext.NONE))
          .and(ProviderSettings.SETTINGS)
          .strict();

  final String to = required("to", SettingTypes.TOPIC, "The topic for its messages.");
  final @Nullable FieldSelector key =
      nullable(
          "key",
          SettingTypes.SELECTOR,
          "Where the key is in a message. Default: the provider's conversation, or else the request's id.");
  private final Optional<String> givenPath =
      optional(
          "path",
          SettingTypes.matching(
              "a path such as /webhook/orders, other than /ping and /requests",
              "(?!/(ping|requests)(/|$))(/[A-Za-z0-9_~-][A-Za-z0-9._~-]*){1,10}"),
          "Default: /hooks/<name>.");
  private final Setting<ConfigNode> authNode =
      deferred(
          "auth", AuthConfig.TYPE, "What a request must prove, or none. Required off loopback.");
  private final Setting<ConfigNode> rateLimitNode =
      deferred(
          "rateLimit",
          RateLimitRule.SETTINGS.deferred().oneOrMore().deferred(),
          "A limit for each client, or several.");
  private final Optional<CidrList> allow =
      optional("allow", CidrList.TYPE, "Only these addresses may call.");
  private final Optional<CidrList> deny =
      optional("deny", CidrList.TYPE, "These addresses may not.");
  final List<String> contentTypes =
      optional(
              "contentTypes",
              SettingTypes.matching(
                      "a type of JSON, " + UrlEncodedForm.TYPE + ", or one under text/",
                      BodyFormat.KNOWN_TYPES)
                  .oneOrMore(),
              "What a body may be. Default: application/json, application/*+json and forms.")
          .orElse(BodyFormat.DEFAULT_TYPES);
  final CarriedHeaders headers =
      optional(
              "headers",
              CarriedHeaders.TYPE,
              "The request headers that go on with the record. Default: X-GitHub-Event.")
          .orElse(CarriedHeaders.DEFAULT);
  private final Optional<Integer> givenMaxBody =
      optional(
          "maxBody",
          SettingTypes.size("1B", "16MiB"),
          "The largest body. Default: 1MB, or limits.record if that is less.");
  final BodyValidation validation =
      optional("validate", BodyValidation.TYPE, "What a message must have.")
          .orElse(BodyValidation.NONE);
  private final Optional<Boolean> track =
      optional(
          "track",
          SettingTypes.FLAG,
          "Keep the status of each request. Default: unless it has a provider.");
  final @Nullable CallbackConfig callback =
      nullable(
          "callback",
          CallbackConfig.TYPE,
          "Post a request's final status to an address that it names.");

  final String name;
  final int line;
  final String path;
  final @Nullable ProviderSettings provider;
  final AuthConfig auth;
  final List<RateLimitRule> rateLimits;
  final IpFilter ipFilter;
  final Limits limits;
  final int maxBody;
  final boolean isTracked;

  /**
   * True if the webhook has neither a provider nor an {@code auth} setting, not even {@code auth:
   * none}.
   */
  final boolean isForLocalUse;

  final List<ConfigProblem> warnings = new ArrayList<>();

  WebhookConfig(
      String name,
      SettingValues values,
      TrustedProxies proxies,
      boolean isOnLoopback,
      ConfigContext context) {
    super(values);
    this.name = name;
    line = lineOf("to");

    isForLocalUse = !has("auth") && !values.has(ProviderSettings.PROVIDER);
    if (isForLocalUse && proxies.hops() > 0) {
      warnings.add(
          new ConfigProblem(
              lineOf("auth"), "webhooks." + name, "it is behind a proxy and has no 'auth'"));
    }
    if (!isOnLoopback && isForLocalUse) {
      reject("off loopback a webhook needs 'auth', or 'auth: none' to be open to all");
    }
    Optional<AuthConfig> explicitAuth =
        values.readDeferred(authNode, node -> AuthConfig.read(node, proxies, isOnLoopback));
    Optional<ProviderSettings> providerSettings = ProviderSettings.read(values, has("auth"), key);
    provider = providerSettings.orElse(null);
    auth =
        providerSettings
            .flatMap(ProviderSettings::signature)
            .map(explicitAuth.orElse(AuthConfig.NONE)::and)
            .orElse(explicitAuth.orElse(AuthConfig.NONE));

    rateLimits =
        values
            .readDeferred(
                rateLimitNode,
                RateLimitRule.SETTINGS
                        .as(rule -> new RateLimitRule(rule, context.hasRedis(), auth.hasApiKeys()))
                        .oneOrMore()
                    ::read)
            .orElse(List.of());
    if (!rateLimits.isEmpty()
        && rateLimits.stream().allMatch(rule -> rule.uncheckedHeader != null)) {
      warnings.add(
          new ConfigProblem(
              lineOf("rateLimit"),
              "webhooks." + name + ".rateLimit",
              "Lull does not check these keys, so a client that makes up new ones is never limited; add a limit by 'ip'"));
    }
    path = givenPath.orElse("/hooks/" + name);
    ipFilter = new IpFilter(allow.orElse(CidrList.NONE), deny.orElse(CidrList.NONE));
    if (headers.names().stream().anyMatch(auth::hasApiKeyIn)) {
      reject("headers", "this would write the API key into every record");
    }
    isTracked = track.orElse(provider == null);
    if (isTracked && provider != null) {
      reject("track", "a provider never asks for a status");
    }
    if (has("validate") && provider != null) {
      reject(
          "validate",
          "a provider would send a refused delivery again and again, with other people's messages in it; use a 'filter' step");
    }
    if (callback != null && !isTracked) {
      reject("callback", "this needs a webhook that is tracked");
    }
    stopWithout(to);
    List<Pipeline> readers =
        context.pipelines().stream().filter(pipeline -> pipeline.from().contains(to)).toList();
    readers.stream()
        .filter(pipeline -> pipeline.formats().in() != ValueFormats.In.JSON)
        .forEach(
            pipeline ->
                reject(
                    "to",
                    "the gateway writes JSON, and the pipeline "
                        + pipeline.name()
                        + " reads another format there"));
    limits =
        readers.stream()
            .map(Pipeline::limits)
            .min(Comparator.comparingInt(Limits::record))
            .orElse(context.limits());
    maxBody = givenMaxBody.orElse(Math.min(DEFAULT_MAX_BODY_BYTES, limits.record()));
  }

  /** Whether it is a provider's webhook whose keys do not say which account was written to. */
  boolean hasKeysWithoutAccount() {
    return provider != null
        && !provider.isKeyedByAccount()
        && (key == null || !key.toString().contains("{account}"));
  }
}
