package dev.lull.connector.gateway;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.lull.api.json.Json;
import dev.lull.connector.gateway.provider.DeliveryReader;
import dev.lull.connector.gateway.provider.DeliveryReader.KeyedEvent;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Reads deliveries as the webhook {@code w} does. A single quote stands for a double one. */
record ProviderFixture(DeliveryReader reader, MeterRegistry meters) {
  static ProviderFixture of(String provider, String... settings) {
    WebhookConfig webhook =
        GuardFixture.of(
                Stream.concat(
                        Stream.of(
                            "auth: none",
                            "provider: "
                                + provider
                                + (provider.equals("whatsapp") ? ", verifyToken: t" : "")),
                        Stream.of(settings))
                    .collect(Collectors.joining(", ")))
            .webhook();
    MeterRegistry meters = new SimpleMeterRegistry();
    return new ProviderFixture(
        new DeliveryReader(webhook.name, webhook.provider, webhook.key, meters), meters);
  }

  static JsonNode parse(String json) {
    return Json.trusted(json.replace('\'', '"').getBytes(UTF_8)).tree();
  }

  List<KeyedEvent> events(JsonNode delivery) {
    List<KeyedEvent> events = new ArrayList<>();
    reader.read(delivery, events::add);
    return events;
  }

  KeyedEvent event(String json) {
    List<KeyedEvent> events = events(parse(json));
    assertThat(events).hasSize(1);
    return events.get(0);
  }

  /**
   * Describes each record, and then each kind that the delivery has added to the skipped events.
   */
  String outcome(String json) {
    Map<String, Double> before = skipped();
    List<String> lines =
        new ArrayList<>(events(parse(json)).stream().map(ProviderFixture::describe).toList());
    skipped()
        .forEach(
            (kind, count) -> {
              if (count > before.getOrDefault(kind, 0.0)) {
                lines.add("skipped " + kind);
              }
            });
    return String.join("; ", lines);
  }

  Map<String, Double> skipped() {
    Map<String, Double> counts = new TreeMap<>();
    meters
        .find("lull.gateway.skipped")
        .counters()
        .forEach(counter -> counts.put(counter.getId().getTag("kind"), counter.count()));
    return counts;
  }

  /**
   * For example {@code edit KEY by SENDER #ID: TEXT [ATTACHMENT]}, without the parts that it lacks.
   */
  private static String describe(KeyedEvent event) {
    JsonNode value = event.value();
    return (event.signal() == null ? "" : event.signal().wireName() + " ")
        + event.key()
        + part(" by %s", value.path("sender"))
        + part(" for %s", value.path("for"))
        + part(" #%s", value.path("id"))
        + part(": %s", value.path("message")).replace('"', '\'').replace("\n", " / ")
        + part(" [%s]", value.at("/attachments/0/type"));
  }

  private static String part(String format, JsonNode node) {
    return node.isTextual() ? format.formatted(node.asText()) : "";
  }
}
