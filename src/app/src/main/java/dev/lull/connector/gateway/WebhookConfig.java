package dev.lull.connector.gateway;

import static dev.lull.api.setting.Setting.optional;
import static dev.lull.api.setting.Setting.required;

import dev.lull.api.json.FieldSelector;
import dev.lull.api.setting.ConfigNode;
import dev.lull.api.setting.ConfigProblem;
import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.Setting;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import dev.lull.api.step.Limits;
import dev.lull.connector.ConfigContext;
import dev.lull.connector.gateway.guard.AuthConfig;
import dev.lull.connector.gateway.guard.CidrList;
import dev.lull.connector.gateway.guard.IpFilter;
import dev.lull.connector.gateway.guard.RateLimitRule;
import dev.lull.connector.gateway.provider.ProviderSettings;
import dev.lull.connector.gateway.status.CallbackConfig;
import dev.lull.engine.Pipeline;
import dev.lull.engine.ValueFormats;
import dev.lull.infra.http.ListenerAddress;
import dev.lull.infra.http.UrlEncodedForm;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The settings of one webhook. {@code toString} reveals no secret. */
public final class WebhookConfig {
  private static final int DEFAULT_MAX_BODY_BYTES = 1_000_000;

  private static final Setting<String> TO =
      required("to", SettingTypes.TOPIC, "The topic for its messages.");
  private static final Setting<FieldSelector> KEY =
      optional(
          "key",
          SettingTypes.SELECTOR,
          "Where the key is in a message. Default: the provider's conversation, or else the request's id.");
  private static final Setting<String> PATH =
      optional(
          "path",
          SettingTypes.matching(
              "a path such as /webhook/orders, other than /ping and /requests",
              "(?!/(ping|requests)(/|$))(/[A-Za-z0-9_~-][A-Za-z0-9._~-]*){1,10}"),
          "Default: /hooks/<name>.");
  private static final Setting<ConfigNode> AUTH =
      optional(
          "auth", AuthConfig.TYPE, "What a request must prove, or none. Required off loopback.");
  private static final Setting<ConfigNode> RATE_LIMIT =
      optional(
          "rateLimit",
          RateLimitRule.SETTINGS.deferred().oneOrMore().deferred(),
          "A limit for each client, or several.");
  private static final Setting<CidrList> ALLOW =
      optional("allow", CidrList.TYPE, "Only these addresses may call.");
  private static final Setting<CidrList> DENY =
      optional("deny", CidrList.TYPE, "These addresses may not.");
  private static final Setting<List<String>> CONTENT_TYPES =
      optional(
          "contentTypes",
          SettingTypes.matching(
                  "a type of JSON, " + UrlEncodedForm.TYPE + ", or one under text/",
                  BodyFormat.KNOWN_TYPES)
              .oneOrMore(),
          "What a body may be. Default: application/json, application/*+json and forms.");
  private static final Setting<CarriedHeaders> HEADERS =
      optional(
          "headers",
          CarriedHeaders.TYPE,
          "The request headers that go on with the record. Default: X-GitHub-Event.");
  private static final Setting<Integer> MAX_BODY =
      optional(
          "maxBody",
          SettingTypes.size("1B", "16MiB"),
          "The largest body. Default: 1MB, or limits.record if that is less.");
  private static final Setting<BodyValidation> VALIDATE =
      optional("validate", BodyValidation.TYPE, "What a message must have.");
  private static final Setting<Boolean> TRACK =
      optional(
          "track",
          SettingTypes.FLAG,
          "Keep the status of each request. Default: unless it has a provider.");
  private static final Setting<CallbackConfig> CALLBACK =
      optional(
          "callback",
          CallbackConfig.TYPE,
          "Post a request's final status to an address that it names.");

  static final ConfigSection SETTINGS =
      new ConfigSection(
              TO,
              KEY,
              PATH,
              AUTH,
              RATE_LIMIT,
              ALLOW,
              DENY,
              CONTENT_TYPES,
              HEADERS,
              MAX_BODY,
              VALIDATE,
              TRACK,
              CALLBACK)
          .and(ProviderSettings.SETTINGS)
          .strict();

  final String name;
  final int line;
  final String to;
  final String path;
  final @Nullable FieldSelector key;
  final @Nullable ProviderSettings provider;
  final AuthConfig auth;
  final List<RateLimitRule> rateLimits;
  final IpFilter ipFilter;
  final List<String> contentTypes;
  final CarriedHeaders headers;
  final Limits limits;
  final int maxBody;
  final BodyValidation validation;
  final boolean isTracked;

  /**
   * True if the webhook has neither a provider nor an {@code auth} setting, not even {@code auth:
   * none}.
   */
  final boolean isForLocalUse;

  final List<ConfigProblem> warnings = new ArrayList<>();
  final @Nullable CallbackConfig callback;

  WebhookConfig(String name, SettingValues values, GatewayConfig gateway, ConfigContext context) {
    this.name = name;
    line = values.lineOf(TO);
    boolean isOnLoopback = ListenerAddress.isLoopback(gateway.address().host());
    isForLocalUse = !values.has(AUTH) && !values.has(ProviderSettings.PROVIDER);
    if (isForLocalUse && gateway.proxies().hops() > 0) {
      warnings.add(
          new ConfigProblem(
              values.lineOf(AUTH), "webhooks." + name, "it is behind a proxy and has no 'auth'"));
    }
    if (!isOnLoopback && isForLocalUse) {
      values.reject("off loopback a webhook needs 'auth', or 'auth: none' to be open to all");
    }
    Optional<AuthConfig> explicitAuth =
        values.readDeferred(AUTH, node -> AuthConfig.read(node, gateway.proxies(), isOnLoopback));
    key = values.find(KEY).orElse(null);
    Optional<ProviderSettings> providerSettings =
        ProviderSettings.read(values, values.has(AUTH), key);
    provider = providerSettings.orElse(null);
    auth =
        providerSettings
            .flatMap(ProviderSettings::signature)
            .map(explicitAuth.orElse(AuthConfig.NONE)::and)
            .orElse(explicitAuth.orElse(AuthConfig.NONE));

    rateLimits =
        values
            .readDeferred(
                RATE_LIMIT,
                RateLimitRule.SETTINGS
                        .as(rule -> RateLimitRule.read(rule, context.hasRedis(), auth.hasApiKeys()))
                        .oneOrMore()
                    ::read)
            .orElse(List.of());
    if (!rateLimits.isEmpty()
        && rateLimits.stream().allMatch(rule -> rule.uncheckedHeader() != null)) {
      warnings.add(
          new ConfigProblem(
              values.lineOf(RATE_LIMIT),
              "webhooks." + name + ".rateLimit",
              "Lull does not check these keys, so a client that makes up new ones is never limited; add a limit by 'ip'"));
    }
    path = values.find(PATH).orElse("/hooks/" + name);
    ipFilter =
        new IpFilter(
            values.find(ALLOW).orElse(CidrList.NONE), values.find(DENY).orElse(CidrList.NONE));
    contentTypes = values.find(CONTENT_TYPES).orElse(BodyFormat.DEFAULT_TYPES);
    headers = values.find(HEADERS).orElse(CarriedHeaders.DEFAULT);
    if (headers.names().stream().anyMatch(auth::hasApiKeyIn)) {
      values.reject(HEADERS, "this would write the API key into every record");
    }
    validation = values.find(VALIDATE).orElse(BodyValidation.NONE);
    isTracked = values.find(TRACK).orElse(provider == null);
    callback = values.find(CALLBACK).orElse(null);
    if (isTracked && provider != null) {
      values.reject(TRACK, "a provider never asks for a status");
    }
    if (values.has(VALIDATE) && provider != null) {
      values.reject(
          VALIDATE,
          "a provider would send a refused delivery again and again, with other people's messages in it; use a 'filter' step");
    }
    if (callback != null && !isTracked) {
      values.reject(CALLBACK, "this needs a webhook that is tracked");
    }
    to = values.get(TO);
    List<Pipeline> readers =
        context.pipelines().stream().filter(pipeline -> pipeline.from().contains(to)).toList();
    readers.stream()
        .filter(pipeline -> pipeline.formats().in() != ValueFormats.In.JSON)
        .forEach(
            pipeline ->
                values.reject(
                    TO,
                    "the gateway writes JSON, and the pipeline "
                        + pipeline.name()
                        + " reads another format there"));
    limits =
        readers.stream()
            .map(Pipeline::limits)
            .min(Comparator.comparingInt(Limits::record))
            .orElse(context.limits());
    maxBody = values.find(MAX_BODY).orElse(Math.min(DEFAULT_MAX_BODY_BYTES, limits.record()));
  }

  /** Whether it is a provider's webhook whose keys do not say which account was written to. */
  boolean hasKeysWithoutAccount() {
    return provider != null
        && !provider.isKeyedByAccount()
        && (key == null || !key.toString().contains("{account}"));
  }
}
