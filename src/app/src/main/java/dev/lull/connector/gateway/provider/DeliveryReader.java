package dev.lull.connector.gateway.provider;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.json.FieldSelector;
import dev.lull.api.json.Json;
import dev.lull.api.step.Signal;
import io.micrometer.core.instrument.MeterRegistry;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Turns the deliveries of one provider's webhook into keyed values, as its settings ask. */
public final class DeliveryReader {
  /**
   * What one record is made from.
   *
   * @param key null if the delivery names no conversation
   * @param signal null for an ordinary message
   * @param deliveryId the id for deduplication, or null if a duplicate is harmless
   */
  public record KeyedEvent(
      @Nullable String key,
      @Nullable Signal signal,
      @Nullable String deliveryId,
      ObjectNode value) {}

  private final String webhook;
  private final ProviderSettings settings;
  private final @Nullable FieldSelector customKey;
  private final SkipCounter skipped;

  public DeliveryReader(
      String webhook,
      ProviderSettings settings,
      @Nullable FieldSelector customKey,
      MeterRegistry meters) {
    this.webhook = webhook;
    this.settings = settings;
    this.customKey = customKey;
    this.skipped = new SkipCounter(webhook, meters);
  }

  /** Passes on each event as it is read, so that the caller can stop early by throwing. */
  public void read(JsonNode delivery, Consumer<KeyedEvent> onEvent) {
    AtomicBoolean isEmpty = new AtomicBoolean(true);
    settings
        .provider()
        .read(delivery)
        .forEach(
            item -> {
              isEmpty.set(false);
              accept(item, onEvent);
            });
    if (isEmpty.get()) {
      skipped.count(SkippedEvent.named(null, Set.of()));
    }
  }

  private void accept(DeliveryItem item, Consumer<KeyedEvent> onEvent) {
    if (item instanceof ChatEvent event) {
      onEvent.accept(keyed(event));
    } else if (item instanceof SkippedEvent skip) {
      Supplier<ChatEvent> optional = skip.optional();
      if (optional != null && settings.asksFor(skip.kind())) {
        onEvent.accept(keyed(optional.get()));
      } else {
        skipped.count(skip);
      }
    }
  }

  private KeyedEvent keyed(ChatEvent event) {
    ChatOrigin origin = event.origin();
    ObjectNode value = event.content();
    value
        .put("conversation", origin.conversation())
        .put("sender", origin.sender())
        .put("account", requireNonNullElse(origin.account(), webhook));
    if (event.signal() == Signal.PAUSE) {
      value.put("for", settings.takeover());
    } else {
      value
          .putObject("replyTo")
          .put("provider", settings.name())
          .<ObjectNode>setAll(origin.replyTo())
          .removeNulls();
    }
    String selected = customKey == null ? null : customKey.select(Json.of(value));
    String key = selected == null ? origin.conversation() : selected;
    // The webhook's name is part of the key, because two servers may have accounts with one id.
    return new KeyedEvent(
        key != null && settings.isKeyedByAccount()
            ? DeliveryFields.joined(webhook, origin.account(), key)
            : key,
        event.signal(),
        event.deliveryId(),
        value);
  }
}
