package dev.lull.connector.worker.handler.send;

import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import dev.lull.api.setting.Settings;
import dev.lull.connector.ConfigContext;
import dev.lull.connector.worker.handler.Handler;
import dev.lull.connector.worker.handler.TurnListener;
import dev.lull.engine.Pipeline;
import dev.lull.infra.http.HttpClients;
import io.micrometer.core.instrument.MeterRegistry;
import java.net.URI;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The settings of the {@code send} handler. {@code toString} reveals no secret. */
public final class SendHandlerConfig extends Settings implements Handler.Config {
  enum Provider {
    WHATSAPP,
    TELEGRAM,
    SLACK,
    TWILIO,
    EVOLUTION,
    CHATWOOT
  }

  enum OnDoubt {
    RETRY,
    DEAD
  }

  /** A reply that needs more messages than this is refused whole. */
  static final int MAX_PARTS = 32;

  public static final ConfigSection SETTINGS =
      ConfigSection.of(values -> new SendHandlerConfig(values, ConfigContext.NONE));

  private final Provider service =
      required("provider", SettingTypes.choice(Provider.class), "The service to send through.");
  final String token =
      required(
          "token",
          SettingTypes.secret(
              "a token: ASCII without spaces",
              text -> Optional.of(text).filter(token -> token.matches("[!-~]+"))),
          "The credential for sending.");
  private final Optional<URI> givenUrl =
      optional(
          "url",
          SettingTypes.url("in 'token'")
              .where(
                  url -> url.getRawQuery() == null && url.getRawFragment() == null,
                  "a base address, without a query"),
          "The service's base address. Evolution and Chatwoot need it.");
  private final Optional<String> givenTyping =
      optional(
          "typing",
          SettingTypes.TOPIC,
          "The topic of the batches, from each of which a typing indicator shows until its reply.");
  final OnDoubt onDoubt =
      withDefault(
          "onDoubt",
          SettingTypes.choice(OnDoubt.class),
          "retry",
          "Where it is unknown whether a message went out, retry risks a repeat and dead a gap.");
  private final Optional<Integer> maxLength =
      optional(
          "maxLength",
          SettingTypes.wholeNumber(100, 150_000),
          "Splits a text at this length, if the service's own limit is higher.");
  final long requestTimeout =
      withDefault("timeout", SettingTypes.DURATION, "30s", "For each message of a reply.");

  /** As records spell it. */
  final String provider;

  final ProviderApi api;
  final TextSplitter splitter;
  final TurnListener.@Nullable Topics typing;
  private final String endpoint;

  public SendHandlerConfig(SettingValues values, ConfigContext context) {
    super(values);
    stopWithout(service, token);
    provider = service.name().toLowerCase(Locale.ROOT);

    String url = givenUrl.map(given -> given.toString().replaceFirst("/+$", "")).orElse(null);
    if (url == null && (service == Provider.EVOLUTION || service == Provider.CHATWOOT)) {
      reject("provider", provider + " needs 'url', the address of your server");
    }
    if (service == Provider.TELEGRAM && !token.matches("[A-Za-z0-9:_-]+")) {
      reject("token", "expected a bot's token as BotFather gives it, such as 123456:ABC-def");
    }
    api =
        switch (service) {
          case WHATSAPP -> new WhatsAppApi(url, token);
          case TELEGRAM -> new TelegramApi(url, token);
          case SLACK -> new SlackApi(url, token);
          case TWILIO -> new TwilioApi(url, token);
          case EVOLUTION -> new EvolutionApi(Objects.requireNonNullElse(url, ""), token);
          case CHATWOOT -> new ChatwootApi(Objects.requireNonNullElse(url, ""), token);
        };
    splitter =
        new TextSplitter(
            Math.min(api.maxLength(), maxLength.orElse(api.maxLength())), api::lengthOf);
    typing = givenTyping.map(topic -> turnTopics(topic, context)).orElse(null);
    endpoint = givenUrl.map(HttpClients::originOf).orElse(provider);
  }

  /** A turn's end shows in the topics of the pipeline that holds it, if that is in this file. */
  private static TurnListener.Topics turnTopics(String batches, ConfigContext context) {
    List<Pipeline> holders =
        context.pipelines().stream()
            .filter(pipeline -> pipeline.outputs().to().equals(batches))
            .filter(Pipeline::holdsTurns)
            .toList();
    return new TurnListener.Topics(
        batches,
        holders.stream().flatMap(pipeline -> pipeline.from().stream()).distinct().toList(),
        holders.stream()
            .flatMap(Pipeline::chatSteps)
            .flatMap(step -> step.interruptsTopic().stream())
            .distinct()
            .toList());
  }

  @Override
  public List<String> endpoints() {
    return List.of(endpoint);
  }

  /**
   * Each request has its own timeout, so that the handler sees it and can apply {@code onDoubt}.
   * This one lies beyond them all: every part, and one request to a conversation that has moved.
   */
  @Override
  public long timeout() {
    return requestTimeout * (MAX_PARTS + 2);
  }

  @Override
  public int defaultConcurrency() {
    return 16;
  }

  @Override
  public Handler start(String worker, Handler.OutputSink sink, MeterRegistry meters) {
    return new SendHandler(this, worker, meters);
  }
}
