package dev.lull.codec;

import static dev.lull.testing.TestInput.bytes;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.json.Json;
import dev.lull.app.instance.Instance;
import dev.lull.engine.Pipeline;
import dev.lull.infra.http.HttpClients;
import dev.lull.streams.speedup.SpeedUp;
import dev.lull.testing.ExternalPrograms;
import dev.lull.testing.IntegrationGuard;
import dev.lull.testing.PipelineOutput;
import dev.lull.testing.TestConfigs;
import dev.lull.testing.TestInput;
import dev.lull.testing.TestKafka;
import dev.lull.testing.TestOutput;
import java.io.File;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Base64;
import java.util.HexFormat;
import java.util.Map;
import org.apache.avro.Schema;
import org.apache.avro.SchemaNormalization;
import org.apache.avro.generic.GenericData;
import org.apache.avro.generic.GenericRecord;
import org.apache.avro.message.BinaryMessageDecoder;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class AvroTest {
  private static final String NOTE =
      "{'type':'record','name':'Note','fields':[{'name':'message','type':'string'}]}"
          .replace('\'', '"');
  private static final Path PEER_MODULES = Path.of("target/node/node_modules");

  @TempDir Path folder;

  /**
   * Runs one Avro datum, given in hex, through a pipeline. Its schema is a record with one field of
   * this type.
   */
  private TestOutput read(String type, String hex) throws IOException {
    String schema =
        ("{'type':'record','name':'R','fields':[{'name':'f','type':" + type + "}]}")
            .replace('\'', '"');
    Path file = Files.writeString(folder.resolve("r.avsc"), schema);
    long fingerprint = SchemaNormalization.parsingFingerprint64(new Schema.Parser().parse(schema));
    byte[] value =
        HexFormat.of()
            .parseHex("c301" + HexFormat.of().toHexDigits(Long.reverseBytes(fingerprint)) + hex);
    return PipelineOutput.through(
            TestConfigs.pipeline("", "format: avro", "schemas: ['" + file + "']"),
            bytes(0, "k", value))
        .all()
        .get(0);
  }

  private static TestInput note(int id, String text) {
    return bytes(
        0,
        "u",
        ByteBuffer.allocate(6 + text.length())
            .put((byte) 0)
            .putInt(id)
            .put((byte) (2 * text.length()))
            .put(text.getBytes(UTF_8))
            .array());
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          ['null','string']                                                 | 020261               | a
          ['null','string']                                                 | 00                   | null
          'long'                                                            | feffffffffffffffff01 | 9223372036854775807
          'float'                                                           | cdcccc3d             | 0.1
          'double'                                                          | 000000000000f87f     | NaN
          'bytes'                                                           | 04ff00               | /wA=
          {'type':'bytes','logicalType':'decimal','precision':4,'scale':2}  | 026e                 | 1.10
          {'type':'enum','name':'E','symbols':['A','B']}                    | 02                   | B
          {'type':'array','items':'int'}                                    | 04020401020600       | [1,2,3]
          {'type':'map','values':'boolean'}                                 | 0202610100           | {'a':true}
          """)
  void stepsSeePlainJson(String type, String hex, String json) throws IOException {
    assertThat(read(type, hex).at("/f")).isEqualTo(json);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          'string'                         | 0861           | ends too soon
          'string'                         | 026100         | left over
          'string'                         | feffffff0f     | a length of 2147483647
          'string'                         | 01             | a length of -1
          'string'                         | 02ff           | not valid UTF-8
          ['null','int']                   | 08             | no union branch 4
          {'type':'array','items':'null'}  | 80a8d6b90700   | limits.record
          'R'                              | ``             | limits.nesting
          """)
  void malformedAvroIsDeadWithItsCause(String type, String hex, String cause) throws IOException {
    assertThat(read(type, hex).header("lull-error")).contains(cause);
  }

  @Test
  void unframedAndUnknownValuesAreDead() {
    Pipeline pipeline =
        TestConfigs.pipeline("", "format: avro", "schemas: [schemas/records/Value.avsc]");
    assertThat(
            PipelineOutput.through(
                    pipeline,
                    TestInput.text(0, "k", "json"),
                    note(1, "a"),
                    bytes(0, "k", HexFormat.of().parseHex("c301" + "00".repeat(8))))
                .dead())
        .containsExactly("0 invalid_avro", "1 unknown_schema", "2 unknown_schema");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          debounce: {silence: 1s}, filter: 'true'                       | Batch    | messages | "value": "{\\"at\\":1,\\"payload\\":1.10}"
          assemble: {size: n, position: at, onTimeout: emit}            | Assembly | payload  | [null, 1.10]
          debounce: {silence: 1s}, map: 'messages[0].value'             | Value    | value    | {"at":1,"payload":1.10}
          """)
  void avrosOwnDecoderReadsEachOutputSchema(String steps, String schema, String field, String text)
      throws IOException {
    TestOutput out =
        PipelineOutput.through(
                TestConfigs.pipeline(steps, "outputFormat: avro"),
                TestInput.json(0, "k", "{'at':1,'payload':1.10}"))
            .on("out")
            .get(0);
    Schema parsed = new Schema.Parser().parse(new File("schemas/records/" + schema + ".avsc"));
    GenericRecord record =
        new BinaryMessageDecoder<GenericRecord>(GenericData.get(), parsed)
            .decode(out.record().value());
    assertThat(record.get(field).toString()).contains(text);
  }

  @AfterEach
  void turnSpeedUpsOn() {
    System.clearProperty(SpeedUp.SETTING);
  }

  @ParameterizedTest
  @ValueSource(strings = {"on", "off"})
  @Tag(IntegrationGuard.TAG)
  void anOutageOfTheRegistryDelaysRecordsAndAnUnknownIdIsDead(String speedUps) throws Exception {
    System.setProperty(SpeedUp.SETTING, speedUps);
    try (FakeRegistry registry = new FakeRegistry();
        TestKafka kafka = new TestKafka()) {
      int cached = registry.register("note", Json.object().put("schema", NOTE));
      ObjectNode wrapper =
          Json.object()
              .put("schema", NOTE.replace("Note", "Wrapper").replace("\"string\"", "\"Note\""));
      wrapper
          .putArray("references")
          .addObject()
          .put("name", "Note")
          .put("subject", "note")
          .put("version", 1);
      int later = registry.register("wrapper", wrapper);
      String yaml =
          "schemaRegistry: {url: '"
              + registry.url()
              + "', username: u, password: p}\n"
              + "pipelines: {p: {from: '@.in', to: '@.out', partitions: 1, format: avro, steps: [debounce: {silence: 1s}]}}";
      try (Instance lull = kafka.run(folder, yaml)) {
        kafka.send("@.in", note(cached, "first"));
        kafka.read("@.out", 1);
        registry.outageStatus = 404;
        kafka.send("@.in", note(cached, "a"), note(later, "b"), note(99, "x"), note(cached, "c"));
        await().atMost(TestKafka.TIMEOUT).until(() -> registry.requests.size() > 4);
        registry.outageStatus = 503;
        await().atMost(TestKafka.TIMEOUT).until(() -> registry.requests.size() > 6);
        assertThat(kafka.read("@.out", 1)).as("the window waits for what lies unread").hasSize(1);
        assertThat(kafka.read("@.out.dead", 0)).isEmpty();
        assertThat(lull.meters().get("lull.registry.blocked").gauge().value()).isOne();
        HttpResponse<String> health =
            HttpClients.builder()
                .build()
                .send(
                    HttpRequest.newBuilder(URI.create(lull.adminUrl()).resolve("/health/ready"))
                        .build(),
                    HttpResponse.BodyHandlers.ofString());
        assertThat(health.statusCode() + health.body())
            .startsWith("503")
            .contains("p is waiting for the schema", "HTTP");
        registry.outageStatus = 0;
        TestOutput batch = kafka.read("@.out", 2).get(1);
        assertThat(batch.at("/fullMessage") + batch.at("/messages/1/value"))
            .isEqualTo("a\nc{'message':{'message':'b'}}");
        assertThat(kafka.read("@.out.dead", 1))
            .extracting(out -> out.header("lull-error"))
            .containsExactly("the registry has no schema with the id 99");
        assertThat(lull.meters().get("lull.registry.blocked").gauge().value()).isZero();
        assertThat(registry.requests).containsOnlyOnce("/schemas/ids/" + cached + " Basic dTpw");
      }
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  @Tag(IntegrationGuard.TAG)
  void aJavaScriptClientWritesWhatLullReadsAndReadsWhatItWrites(boolean withRegistry)
      throws Exception {
    ExternalPrograms.require(
        Files.exists(PEER_MODULES.resolve("avsc")), "the Avro peer of .ci/run");
    try (FakeRegistry registry = new FakeRegistry();
        TestKafka kafka = new TestKafka()) {
      String where = withRegistry ? registry.url() : "single-object";
      String encoded =
          peer(
              "{\"user\":\"u\",\"message\":\"héllo 🙂\",\"tags\":[\"a\"]}",
              "encode",
              where,
              "examples/message.avsc");
      String yaml =
          (withRegistry
                  ? "schemaRegistry: {url: '" + where + "'}"
                  : "schemas: [examples/message.avsc]")
              + "\npipelines: {p: {from: '@.in', to: '@.out', partitions: 1, key: user, format: avro, outputFormat: avro, steps: [debounce: {silence: 100ms}]}}";
      try (Instance lull = kafka.run(folder, yaml)) {
        kafka.send("@.in", bytes(0, null, Base64.getDecoder().decode(encoded)));
        String batch =
            Base64.getEncoder().encodeToString(kafka.read("@.out", 1).get(0).record().value());
        JsonNode decoded =
            Json.trusted(peer(batch, "decode", where, "schemas/records/Batch.avsc").getBytes(UTF_8))
                .tree();
        assertThat(decoded.get("fullMessage").asText()).isEqualTo("héllo 🙂");
        assertThat(decoded.at("/messages/0/value").asText())
            .isEqualTo("{\"user\":\"u\",\"message\":\"héllo 🙂\",\"tags\":[\"a\"]}");
        assertThat(registry.subjects.containsKey(kafka.expandName("@.out-value")))
            .isEqualTo(withRegistry);
      }
    }
  }

  private static String peer(String input, String action, String where, String schema)
      throws IOException, InterruptedException {
    return ExternalPrograms.run(
        input,
        Map.of("NODE_PATH", PEER_MODULES.toAbsolutePath().toString()),
        "node",
        "src/app/src/test/node/avro-peer.js",
        action,
        where,
        schema);
  }
}
