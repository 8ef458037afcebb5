package dev.lull.connector.gateway.provider;

import static dev.lull.api.setting.Setting.optional;
import static dev.lull.api.setting.Setting.withDefault;

import dev.lull.api.json.FieldSelector;
import dev.lull.api.setting.Setting;
import dev.lull.api.setting.SettingType;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import dev.lull.connector.gateway.guard.SignatureVerifier;
import dev.lull.infra.http.AcceptedSecrets;
import dev.lull.infra.http.HttpSettingTypes;
import java.net.URI;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The settings of a webhook that select and configure its chat provider. */
public final class ProviderSettings {
  /** The values of {@code keyBy}. */
  enum KeyBy {
    CONVERSATION,
    ACCOUNT
  }

  public static final Setting<ChatProvider.Kind> PROVIDER =
      optional(
          "provider",
          SettingTypes.choice(ChatProvider.Kind.class),
          "The chat service that calls this webhook.");
  private static final Setting<AcceptedSecrets> SECRET =
      optional("secret", AcceptedSecrets.TYPE, "What the provider signs with, or several.");
  private static final Setting<AcceptedSecrets> VERIFY_TOKEN =
      optional("verifyToken", AcceptedSecrets.TYPE, "For WhatsApp: the token of its handshake.");
  private static final Setting<URI> PUBLIC_URL =
      optional(
          "publicUrl",
          HttpSettingTypes.URL.where(url -> url.getQuery() == null, "an address without a query"),
          "For Twilio: this webhook's address as Twilio has it.");

  private static final Setting<KeyBy> KEY_BY =
      withDefault(
          "keyBy",
          SettingTypes.choice(KeyBy.class),
          "conversation",
          "For a provider: with account, a key starts with the webhook's name and the receiving account.");
  private static final Setting<List<OptionalKind>> INCLUDE =
      optional(
          "include",
          SettingTypes.choice(OptionalKind.class).oneOrMore(),
          "For a provider: kinds of event to write as messages instead of skipping them.");
  private static final Setting<String> TAKEOVER =
      optional(
          "takeover",
          new SettingType<>(
              SettingTypes.DURATION.schema(),
              node -> {
                SettingTypes.DURATION.read(node);
                return SettingTypes.TEXT.read(node);
              }),
          "For a provider: pause a conversation for this long when a person answers in it.");

  private static final Setting<Integer> BOT_USER =
      optional(
          "botUser",
          SettingTypes.wholeNumber(1, Integer.MAX_VALUE),
          "For Chatwoot: the id of the user with whose token the bot sends.");

  public static final List<Setting<?>> SETTINGS =
      List.of(PROVIDER, SECRET, VERIFY_TOKEN, PUBLIC_URL, KEY_BY, INCLUDE, TAKEOVER, BOT_USER);

  private final String name;
  private final ChatProvider provider;
  private final Optional<SignatureVerifier> signature;
  private final Optional<KeyBy> keyBy;
  private final List<OptionalKind> included;
  private final @Nullable String takeover;

  private ProviderSettings(
      SettingValues values, ChatProvider provider, @Nullable FieldSelector key) {
    this.name = wordFor(values.get(PROVIDER));
    this.provider = provider;
    signature = values.find(SECRET).flatMap(provider::signature);
    keyBy = values.find(KEY_BY).filter(given -> values.has(KEY_BY));
    included = values.find(INCLUDE).orElse(List.of());
    takeover = values.find(TAKEOVER).orElse(null);
    included.stream()
        .filter(kind -> !provider.optionalKinds().contains(kind))
        .forEach(kind -> values.reject(INCLUDE, name + " has no " + wordFor(kind) + " to include"));
    if (takeover != null && !provider.reportsOperators()) {
      values.reject(
          TAKEOVER,
          name
              + " does not say when a person answers a customer; send the signal 'pause' yourself");
    } else if (takeover != null && key != null && !readsOnlyOrigin(key)) {
      values.reject(
          TAKEOVER,
          "a pause would not find its conversation, unless 'key' reads only 'conversation', 'sender' and 'account'");
    }
  }

  public static Optional<ProviderSettings> read(
      SettingValues values, boolean hasAuth, @Nullable FieldSelector key) {
    if (!values.has(PROVIDER)) {
      SETTINGS.stream()
          .filter(values::has)
          .forEach(
              setting ->
                  values.reject(
                      setting,
                      "this is for a 'provider'"
                          + (setting.equals(SECRET) ? "; other secrets go under 'auth'" : "")));
      return Optional.empty();
    }
    ChatProvider.Kind kind = values.get(PROVIDER);
    check(values, VERIFY_TOKEN, kind == ChatProvider.Kind.WHATSAPP, "whatsapp");
    check(
        values,
        PUBLIC_URL,
        kind == ChatProvider.Kind.TWILIO && values.has(SECRET),
        "twilio with a 'secret'");
    if (kind != ChatProvider.Kind.CHATWOOT) {
      check(values, BOT_USER, false, "chatwoot");
    }
    ChatProvider provider =
        switch (kind) {
          case WHATSAPP -> new WhatsApp(values.get(VERIFY_TOKEN));
          case TELEGRAM -> new Telegram();
          case SLACK -> new Slack();
          case TWILIO -> new Twilio(values.find(PUBLIC_URL));
          case EVOLUTION -> new Evolution();
          case CHATWOOT -> new Chatwoot(values.find(BOT_USER).map(String::valueOf));
        };
    if (kind == ChatProvider.Kind.EVOLUTION && values.has(SECRET)) {
      values.reject(
          SECRET, "Evolution signs nothing; have it send a header, and check that under 'auth'");
    }
    // This also applies on loopback, because a provider can only reach loopback through a tunnel or
    // proxy, which exposes the webhook.
    if (!values.has(SECRET) && !hasAuth) {
      values.reject(
          PROVIDER,
          "give "
              + (kind == ChatProvider.Kind.EVOLUTION ? "" : "the provider's 'secret', or ")
              + "'auth'; 'auth: none' leaves it open");
    }
    return Optional.of(new ProviderSettings(values, provider, key));
  }

  public ChatProvider provider() {
    return provider;
  }

  public Optional<SignatureVerifier> signature() {
    return signature;
  }

  /** Whether the file has {@code keyBy}, with either value. */
  public boolean hasKeyBy() {
    return keyBy.isPresent();
  }

  public boolean isKeyedByAccount() {
    return keyBy.equals(Optional.of(KeyBy.ACCOUNT));
  }

  /** The provider's name, as in the file. */
  String name() {
    return name;
  }

  /** The length of a pause as it is written in the file, or null. */
  @Nullable String takeover() {
    return takeover;
  }

  /** Whether events of this kind, which are skipped by default, are to be written. */
  boolean asksFor(String kind) {
    return kind.equals(SkippedEvent.OPERATOR_KIND)
        ? takeover != null
        : included.stream().anyMatch(optional -> optional.kind().equals(kind));
  }

  private static boolean readsOnlyOrigin(FieldSelector key) {
    if (key instanceof FieldSelector.FirstOf firstOf) {
      return firstOf.choices().stream().allMatch(ProviderSettings::readsOnlyOrigin);
    }
    List<?> paths =
        key instanceof FieldSelector.Template template ? template.paths() : List.of(key);
    return paths.stream()
        .map(Object::toString)
        .allMatch(Set.of("conversation", "sender", "account")::contains);
  }

  private static String wordFor(Enum<?> constant) {
    return constant.name().toLowerCase(Locale.ROOT);
  }

  private static void check(
      SettingValues values, Setting<?> setting, boolean isNeeded, String byWhom) {
    if (values.has(setting) != isNeeded) {
      values.reject(setting, (isNeeded ? "this is required for " : "this is only for ") + byWhom);
    }
  }
}
