package dev.lull.connector.gateway;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.LongNode;
import com.fasterxml.jackson.databind.node.NullNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.lull.api.json.Json;
import dev.lull.connector.gateway.provider.DeliveryReader.KeyedEvent;
import dev.lull.testing.LogCapture;
import dev.lull.testing.TestConfigs;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

/** Tests what each provider's deliveries become, without a listener or a broker. */
class DeliveriesTest {
  private record Sample(
      String provider, String name, String[] settings, String delivery, String outcome) {
    ProviderFixture fixture(String... more) {
      return ProviderFixture.of(
          provider, Stream.concat(Stream.of(settings), Stream.of(more)).toArray(String[]::new));
    }

    @Override
    public String toString() {
      return provider + ": " + name;
    }
  }

  static List<Sample> samples() throws IOException {
    List<String> lines =
        Files.readAllLines(Path.of("src/app/src/test/resources/providers/deliveries.txt")).stream()
            .filter(line -> !line.isEmpty() && !line.startsWith("#"))
            .toList();
    List<Sample> samples = new ArrayList<>();
    for (int i = 0; i < lines.size(); i += 3) {
      String[] title = lines.get(i).split(" \\| ", -1);
      samples.add(
          new Sample(
              title[0],
              title[1],
              Arrays.copyOfRange(title, 2, title.length),
              lines.get(i + 1),
              lines.get(i + 2)));
    }
    return samples;
  }

  private static String sample(String provider, String name) throws IOException {
    return samples().stream()
        .filter(sample -> sample.provider.equals(provider) && sample.name.equals(name))
        .findFirst()
        .orElseThrow()
        .delivery;
  }

  @ParameterizedTest
  @MethodSource("samples")
  void aDeliveryBecomesTheRightRecordsOrIsCounted(Sample sample) {
    assertThat(sample.fixture().outcome(sample.delivery)).isEqualTo(sample.outcome);
  }

  @ParameterizedTest
  @MethodSource("samples")
  void aDeliveryOfAnyShapeIsWrittenOrCounted(Sample sample) {
    ProviderFixture webhook = sample.fixture("keyBy: account");
    try (LogCapture unknownKinds = new LogCapture()) {
      for (JsonNode odd :
          List.of(
              NullNode.instance,
              TextNode.valueOf(""),
              LongNode.valueOf(1),
              Json.object(),
              Json.object().arrayNode().addNull())) {
        for (JsonNode mangled : mangle(ProviderFixture.parse(sample.delivery), odd).toList()) {
          Map<String, Double> before = webhook.skipped();
          List<KeyedEvent> events = webhook.events(mangled);
          assertThat(!events.isEmpty() || !webhook.skipped().equals(before))
              .as("%s", mangled)
              .isTrue();
          assertThat(events).allMatch(event -> Json.of(event.value()).tree().has("account"));
        }
      }
      assertThat(unknownKinds.lines()).doesNotHaveDuplicates();
    }
  }

  /** Returns one copy of the tree for each node, with that node replaced by {@code odd}. */
  private static Stream<JsonNode> mangle(JsonNode tree, JsonNode odd) {
    Stream<JsonNode> deeper =
        tree.isArray() && !tree.isEmpty()
            ? mangle(tree.get(0), odd).map(element -> Json.object().arrayNode().add(element))
            : tree.propertyStream()
                .flatMap(
                    field ->
                        mangle(field.getValue(), odd)
                            .map(
                                value ->
                                    tree.<ObjectNode>deepCopy()
                                        .<JsonNode>set(field.getKey(), value)));
    return Stream.concat(Stream.of(odd), deeper);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          telegram  | a private chat              | w:71         | 'chatId':71
          telegram  | a forum topic               | w:-10:3      | 'chatId':-10,'threadId':3
          telegram  | a reply thread is no topic  | w:-10        | 'chatId':-10
          telegram  | one reader of a channel     | w:-20:71     | 'chatId':-20,'directMessagesTopicId':71
          telegram  | an edit in it               | w:b1:71      | 'chatId':71,'businessConnectionId':'b1'
          telegram  | a button                    | w:-10:3      | 'chatId':-10,'threadId':3
          whatsapp  | a private chat              | w:P1:4179    | 'phoneNumberId':'P1','to':'4179','messageId':'w2'
          whatsapp  | someone with a username     | w:P1:CH.1    | 'phoneNumberId':'P1','userId':'CH.1','messageId':'w2'
          whatsapp  | an edited caption in a group | w:P1:G1     | 'phoneNumberId':'P1','groupId':'G1','messageId':'w1'
          slack     | a thread                    | w:A1:C1:1    | 'channel':'C1','threadTs':'1'
          slack     | an edit of its first message | w:A1:C1     | 'channel':'C1'
          twilio    | a text                      | w:+4100:+4179 | 'accountSid':'AC1','from':'+4100','to':'+4179','messagingServiceSid':'MG1','messageId':'SM1'
          twilio    | a conversation              | w:AC1:CH1    | 'accountSid':'AC1','conversationSid':'CH1','messageId':'IM1'
          twilio    | a conversation of another service | w:AC1:CH2 | 'accountSid':'AC1','chatServiceSid':'IS2','conversationSid':'CH2','messageId':'IM1'
          evolution | a lid with its number       | w:shop:4179@s.whatsapp.net | 'instance':'shop','remoteJid':'88@lid'
          evolution | a group                     | w:shop:12@g.us | 'instance':'shop','remoteJid':'12@g.us'
          chatwoot  | a choice                    | w:3:7        | 'accountId':3,'conversationId':7
          """)
  void aRecordNamesItsAccountAndWhereToReply(
      String provider, String name, String key, String replyTo) throws IOException {
    String envelope = "{'api_app_id':'A1','AccountSid':'AC1','MessagingServiceSid':'MG1',";
    String delivery = sample(provider, name);
    KeyedEvent event =
        ProviderFixture.of(provider, "keyBy: account")
            .event(provider.equals("telegram") ? delivery : envelope + delivery.substring(1));
    assertThat(event.key()).isEqualTo(key);
    assertThat(event.value().get("replyTo").toString().replace('"', '\''))
        .isEqualTo("{'provider':'" + provider + "'," + replyTo + "}");
  }

  @Test
  void aCustomKeyIsTheSameForAMessageAndItsSignals() throws IOException {
    ProviderFixture chatwoot =
        ProviderFixture.of("chatwoot", "key: '{account}/{sender}'", "takeover: 1h");
    List<String> keys = new ArrayList<>();
    for (String name : List.of("a message", "a choice", "a delete", "an agent takes over")) {
      keys.add(chatwoot.event(sample("chatwoot", name)).key());
    }
    keys.add(
        chatwoot
            .event(
                "{'event':'conversation_typing_on','conversation':{'id':7},'user':{'id':5,'account':{'id':3}}}")
            .key());
    assertThat(keys).hasSize(5).containsOnly("3/5");
  }

  @Test
  void evolutionFindsTheChatOfEventsThatNameOnlyALidOrAMessage() throws IOException {
    ProviderFixture evolution = ProviderFixture.of("evolution");
    KeyedEvent message = evolution.event(sample("evolution", "a lid with its number"));
    String event = "{'event':'%s','instance':'%s','sender':'4100@s.whatsapp.net','data':{%s}}";
    String edit = "'editedMessage':{'conversation':'ho'},'key':{'id':'A1'%s}";
    assertThat(
            Stream.of(
                    sample("evolution", "a lid alone"),
                    event.formatted(
                        "presence.update",
                        "shop",
                        "'id':'88@lid','presences':{'88@lid':{'lastKnownPresence':'composing'}}"),
                    event.formatted("messages.edited", "shop", edit.formatted("")),
                    event.formatted(
                        "messages.edited",
                        "shop",
                        edit.formatted(",'fromMe':true,'remoteJid':'4100@s.whatsapp.net'")),
                    event.formatted("messages.delete", "shop", "'id':'A1','remoteJid':'88@lid'"))
                .map(evolution::event))
        .allMatch(later -> message.key().equals(later.key()))
        .allMatch(later -> later.value().get("replyTo").equals(message.value().get("replyTo")));
    assertThat(
            evolution.event(event.formatted("messages.edited", "other", edit.formatted(""))).key())
        .as("another instance")
        .isNull();
    assertThat(
            evolution
                .event(event.formatted("messages.delete", "shop", "'id':'A1','remoteJid':'9@lid'"))
                .key())
        .as("another chat")
        .isEqualTo("9@lid");
  }

  @Test
  void whatEvolutionReportsAsSentByTheApiNeverPauses() throws IOException {
    ProviderFixture evolution = ProviderFixture.of("evolution", "takeover: 1h");
    evolution.outcome(sample("evolution", "what the bot sent"));
    assertThat(evolution.outcome(sample("evolution", "that person takes over")))
        .isEqualTo("skipped bot");
  }

  @ParameterizedTest
  @CsvSource({
    "chatwoot, a choice, Red, Blue",
    "evolution, an edit, ho, hu",
    "twilio, an edit in it, ho, hu",
    "whatsapp, an edit, w2, w3",
    "telegram, a button, ':9,', ':10,'"
  })
  void onlyARepeatHasTheSameDeliveryId(String provider, String name, String part, String changed)
      throws IOException {
    ProviderFixture webhook = ProviderFixture.of(provider);
    String delivery = sample(provider, name);
    assertThat(webhook.event(delivery).deliveryId())
        .isNotNull()
        .isEqualTo(webhook.event(delivery).deliveryId())
        .isNotEqualTo(webhook.event(delivery.replace(part, changed)).deliveryId());
  }

  @Test
  void anUnknownKindIsLoggedOnceAndTheNumberOfLabelsIsLimited() {
    ProviderFixture telegram = ProviderFixture.of("telegram");
    try (LogCapture logs = new LogCapture()) {
      Stream.of("hologram", "hologram", "poll", "a\\nb")
          .forEach(kind -> telegram.outcome("{'" + kind + "':{}}"));
      assertThat(telegram.skipped())
          .isEqualTo(Map.of("bot", 0.0, "hologram", 2.0, "poll", 1.0, "other", 1.0));
      assertThat(logs.lines()).hasSize(2).noneMatch(line -> line.contains("\n"));
      assertThat(logs.lines().get(0))
          .startsWith("WARN The webhook w skips events of the unknown kind 'hologram'");
      IntStream.range(0, 200).forEach(n -> telegram.outcome("{'kind" + n + "':{}}"));
      assertThat(logs.lines()).hasSize(50);
      assertThat(telegram.skipped()).hasSize(52).containsEntry("other", 153.0);
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          to: in                              | to: in                 | 2
          to: in, key: sender                 | to: in                 | 2
          to: in                              | to: other              | 0
          to: in, keyBy: account              | to: in                 | 0
          to: in, key: '{account}:{sender}'   | to: in                 | 0
          to: in, keyBy: conversation         | to: in                 | 1
          """)
  void providersThatMayShareKeysOnOneTopicGetAWarning(String first, String second, int warnings) {
    assertThat(
            TestConfigs.of(
                    "webhooks: {a: {provider: telegram, secret: s, %s}, b: {provider: telegram, secret: s, %s}, c: {to: in}}"
                        .formatted(first, second))
                .warnings())
        .hasSize(warnings)
        .allMatch(
            warning ->
                warning.endsWith(
                    "also writes to in, so two conversations may get one key; add 'keyBy: account'"));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          provider: slack, takeover: 30m                     | slack does not say when a person answers
          provider: twilio, takeover: 30m                    | twilio does not say when a person answers
          provider: chatwoot, takeover: soon                 | takeover: expected a duration
          provider: chatwoot, takeover: 1h, key: raw.inbox.id | a pause would not find its conversation
          provider: chatwoot, include: reactions             | chatwoot has no reactions to include
          provider: slack, botUser: 1                        | botUser: this is only for chatwoot
          takeover: 30m                                      | takeover: this is for a 'provider'
          keyBy: account                                     | keyBy: this is for a 'provider'
          """)
  void aSettingThatCouldNotWorkIsRefused(String settings, String error) {
    assertThatThrownBy(() -> GuardFixture.of("auth: none, " + settings))
        .hasMessageContaining(error);
  }
}
