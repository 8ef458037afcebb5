package dev.lull.codec;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.json.Json;
import dev.lull.api.step.Header;
import dev.lull.api.step.RawRecord;
import dev.lull.engine.PipelineRuntime;
import dev.lull.engine.ValueReader;
import dev.lull.engine.replay.Replay;
import dev.lull.testing.LogCapture;
import dev.lull.testing.TestConfigs;
import dev.lull.testing.TestKafka;
import dev.lull.testing.TestOutput;
import dev.lull.testing.TestPipelines;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The schemas, ids and keys that registries and their serializers really produce. */
class RegistrySchemasTest {
  private static final String NOTE =
      "{'type':'record','name':'Note','namespace':'my-app.v1','fields':[{'name':'the-text','type':'string'}]}";

  private final FakeRegistry registry = new FakeRegistry();
  private final PipelineRuntime runtime =
      TestPipelines.runtime(
          TestConfigs.pipeline(
              "", "format: avro", "schemaRegistry: {url: '" + registry.url() + "'}"));

  RegistrySchemasTest() throws IOException {
    register("note", NOTE);
  }

  @AfterEach
  void stop() {
    registry.close();
  }

  private void register(String subject, String schema, String... references) {
    ObjectNode body = Json.object().put("schema", schema.replace('\'', '"'));
    for (String reference : references) {
      body.withArray("references")
          .addObject()
          .put("name", reference)
          .put("subject", reference)
          .put("version", 1);
    }
    registry.register(subject, body);
  }

  private static byte[] hex(String digits) {
    return HexFormat.of().parseHex(digits.replace(" ", ""));
  }

  private TestOutput play(String key, String value, Header... headers) {
    RawRecord record = new RawRecord(hex(key), hex(value), List.of(headers));
    List<TestOutput> written = new ArrayList<>();
    Replay replay =
        new Replay(runtime, (topic, time, out) -> written.add(new TestOutput(topic, time, out)));
    TestKafka.eventually().until(() -> replay.isReadyFor("in", record));
    replay.play("in", 0, record);
    replay.finish();
    return written.get(0);
  }

  @Test
  void namesNeedNotBeValidInJava() {
    assertThat(play("6b", "0000000001 0261").value()).isEqualTo("{\"the-text\":\"a\"}");
  }

  @Test
  void aSoftDeletedReferenceIsReadAndAMissingOneIsDead() {
    register("list", "{'type':'array','items':'my-app.v1.Note'}", "note");
    register("broken", "{'type':'array','items':'Gone'}", "gone");
    registry.softDeleted.add("note");
    assertThat(play("6b", "0000000002 02026100").value()).isEqualTo("[{\"the-text\":\"a\"}]");
    assertThat(play("6b", "0000000003 00").header("lull-error"))
        .contains("has no /subjects/gone/versions/1");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "'Nowhere'",
        "{'type':'Nowhere'}",
        "['null','Nowhere']",
        "{'type':'record','name':'R','fields':[{'name':'f','type':'Nowhere'}]}"
      })
  void anUndefinedNameIsDead(String schema) {
    register("bad", schema);
    TestOutput dead = play("6b", "0000000002 00");
    assertThat(dead.header("lull-error-code")).isEqualTo("unknown_schema");
    assertThat(dead.header("lull-error")).startsWith("the schema with the id 2 is not valid: ");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      0000000002 047531   | u1
      0000000003 d804     | 300
      0000000001 0261     | {"the-text":"a"}
      7531                | u1
      """)
  void aKeyIsItsTextOrItsJson(String key, String text) {
    register("text-key", "'string'");
    register("number-key", "'long'");
    assertThat(play(key, "0000000001 0261").key()).isEqualTo(text);
  }

  @Test
  void aKeyThatOnlyStartsLikeAvroStaysAsItIsUnlessItIsNoText() {
    assertThat(play("0000000000000005", "0000000001 0261").record().key())
        .isEqualTo(hex("0000000000000005"));
    assertThat(play("0000000063000005", "0000000001 0261").record().key())
        .isEqualTo(hex("0000000063000005"));
    assertThat(play("0000000063ff", "0000000001 0261").header("lull-error"))
        .isEqualTo("the key cannot be read: the registry has no schema with the id 99");
  }

  @ParameterizedTest
  @ValueSource(strings = {"00000000", "01000000000000000000000000000000"})
  void idsInHeadersAreReadAndKeptOnlyOnADeadRecord(String prefix) {
    register("text-key", "'string'");
    Header[] headers = {
      new Header(Header.VALUE_SCHEMA_ID, hex(prefix + "01")),
      new Header(Header.KEY_SCHEMA_ID, hex(prefix + "02"))
    };
    TestOutput out = play("047531", "0261", headers);
    assertThat(out.key() + out.value()).isEqualTo("u1{\"the-text\":\"a\"}");
    assertThat(out.record().headers()).extracting(Header::name).containsExactly(Header.ID);
    assertThat(play("047531", "08", headers).record().headers())
        .extracting(Header::name)
        .contains(Header.VALUE_SCHEMA_ID, Header.KEY_SCHEMA_ID, "lull-error");
    assertThat(play("6b", prefix + "01 0261").value()).isEqualTo("{\"the-text\":\"a\"}");
  }

  @Test
  void eachCauseOfAnOutageIsLoggedAndIsTheBlockedReasonUntilItEnds() {
    ValueReader reader = runtime.reader();
    RawRecord record = new RawRecord(null, hex("0000000001 0261"), List.of());
    try (LogCapture logs = new LogCapture()) {
      for (int status : List.of(401, 503)) {
        registry.outageStatus = status;
        TestKafka.eventually()
            .until(
                () ->
                    !reader.isReadyFor(record)
                        && reader.blockedReason().orElse("").contains("HTTP " + status));
      }
      registry.outageStatus = 0;
      TestKafka.eventually()
          .until(
              () ->
                  reader.isReadyFor(record)
                      && logs.lines().stream().anyMatch(line -> line.contains("answers again")));
      assertThat(reader.blockedReason()).isEmpty();
      assertThat(logs.lines()).filteredOn(line -> line.startsWith("WARN Records wait")).hasSize(2);
    }
  }

  @Test
  void whatStartsLikeAGuidWaitsForAWrongAddressButNotForARegistryWithoutGuids() {
    String likeAGuid = "01" + "61".repeat(16);
    RawRecord record = new RawRecord(null, hex(likeAGuid), List.of());
    ValueReader reader = runtime.reader();
    registry.outageStatus = 404;
    TestKafka.eventually()
        .until(() -> !reader.isReadyFor(record) && reader.blockedReason().isPresent());
    registry.hasGuids = false;
    registry.outageStatus = 0;
    assertThat(play("6b", likeAGuid).header("lull-error"))
        .contains("does not look up schemas by a GUID");
    assertThat(play(likeAGuid, "0000000001 0261").record().key()).isEqualTo(hex(likeAGuid));
  }
}
