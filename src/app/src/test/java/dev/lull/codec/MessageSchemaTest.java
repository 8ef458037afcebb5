package dev.lull.codec;

import static dev.lull.cli.CommandResult.lull;
import static dev.lull.testing.TestInput.json;
import static dev.lull.testing.TestInput.signal;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.json.Json;
import dev.lull.api.step.FieldHasher;
import dev.lull.api.step.Limits;
import dev.lull.cli.CommandResult;
import dev.lull.engine.Pipeline;
import dev.lull.testing.PipelineOutput;
import dev.lull.testing.RestartablePartition;
import dev.lull.testing.TestConfigs;
import dev.lull.testing.TestInput;
import dev.lull.testing.TestOutput;
import java.io.IOException;
import java.net.URI;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.avro.Schema;
import org.apache.avro.generic.GenericData;
import org.apache.avro.generic.GenericDatumReader;
import org.apache.avro.generic.GenericRecord;
import org.apache.avro.io.BinaryDecoder;
import org.apache.avro.io.DecoderFactory;
import org.apache.avro.message.BinaryMessageDecoder;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Typed Avro output, read with Avro's own decoder and the schema that {@code lull schema} prints.
 */
class MessageSchemaTest {
  private static final String NOTE =
      "{'type':'record','name':'Note','namespace':'x','fields':[{'name':'id','type':'int'},{'name':'message','type':['null','string']}]}";

  @TempDir Path folder;

  private Path file(String schema, String steps, String more) throws IOException {
    Path avsc = Files.writeString(folder.resolve("m.avsc"), schema.replace('\'', '"'));
    return Files.writeString(
        folder.resolve("lull.yaml"),
        "pipelines: {p: {from: in, to: out, messageSchema: '%s', steps: [%s], %s}}"
            .formatted(avsc, steps, more));
  }

  private Pipeline typed(String schema, String steps) throws IOException {
    return TestConfigs.of(Files.readString(file(schema, steps, "outputFormat: avro")))
        .pipeline("p");
  }

  private Schema printedSchema() {
    return new Schema.Parser()
        .parse(lull("schema", folder.resolve("lull.yaml"), "--avro").success());
  }

  /** One field of each output record, as JSON without spaces. */
  private List<String> read(PipelineOutput output, String field) throws IOException {
    BinaryMessageDecoder<GenericRecord> decoder =
        new BinaryMessageDecoder<>(GenericData.get(), printedSchema());
    List<String> values = new ArrayList<>();
    for (TestOutput out : output.on("out")) {
      Object value = decoder.decode(out.record().value()).get(field);
      values.add(GenericData.get().toString(value).replace('"', '\'').replace(" ", ""));
    }
    return values;
  }

  private static Schema schema(String text) {
    return new Schema.Parser().parse(text.replace('\'', '"'));
  }

  private static byte[] encode(Schema schema, String json) throws InvalidRecordException {
    return JsonToAvro.write(schema, Json.trusted(json.replace('\'', '"').getBytes(UTF_8)).tree());
  }

  @Test
  void aMessageOrAnEditThatDoesNotFitGoesDeadAndTheBatchGoesOn() throws IOException {
    PipelineOutput output =
        PipelineOutput.through(
            typed(NOTE, "debounce: {silence: 1s, id: id}, filter: 'true'"),
            json(0, "k", "{'id':1,'message':'a'}"),
            json(1, "k", "{'id':2,'message':5}"),
            json(2, "k", "{'id':3}"),
            signal(3, "k", "edit", "{'id':1,'text':'b'}"));

    assertThat(printedSchema().getFullName()).isEqualTo("x.NoteBatch");
    assertThat(read(output, "messages"))
        .singleElement()
        .asString()
        .contains("'value':{'id':1,'message':'a'}", "'value':{'id':3,'message':null}");
    assertThat(read(output, "messageCount")).containsExactly("2");
    assertThat(output.on("out.dead"))
        .extracting(out -> out.header("lull-step") + ": " + out.header("lull-error"))
        .containsExactly(
            "debounce: the value does not fit the messageSchema at 'message': expected string, found 5",
            "debounce: the value does not fit the messageSchema: Note has no field 'text'");
  }

  @Test
  void onlyWhatEntersTheLastBatchMustFit() throws IOException {
    PipelineOutput output =
        PipelineOutput.through(
            typed(
                NOTE,
                "debounce: {silence: 1s, name: first}, map: 'messages[0].value.note', "
                    + "debounce: {silence: 1s, rules: [{when: 'image', to: images}]}"),
            json(0, "a", "{'note':{'id':1}}"),
            json(0, "b", "{'note':{'image':true}}"));
    assertThat(output.all()).extracting(TestOutput::topic).containsExactly("images", "out");
  }

  @Test
  void aReplyInTheHistoryStaysJsonText() throws IOException {
    PipelineOutput output =
        PipelineOutput.through(
            typed(NOTE, "debounce: {silence: 1s, whileBusy: hold, history: 2}"),
            json(0, "k", "{'id':1,'message':'a'}"),
            signal(2000, "k", "done", "{'reply':7}"),
            json(3000, "k", "{'id':2,'message':'b'}"));
    assertThat(read(output, "history").get(1)).contains("'reply':'7'");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          debounce: {silence: 1s}                              | messageCount | 1
          assemble: {size: 3, position: id, data: n, onTimeout: emit} | payload | [7,null,null]
          """)
  void aMessageHeldFromBeforeTheSchemaGoesDeadAlone(String step, String field, String expected)
      throws IOException {
    String schema = field.equals("payload") ? "'long'" : "{'type':'map','values':'long'}";
    RestartablePartition partition = new RestartablePartition(TestConfigs.pipeline(step));
    partition.play(
        json(0, "k", "{'id':0,'n':7}"),
        json(1, "k", "{'id':1,'n':'x'}"),
        json(2, "j", "{'id':1,'n':'x'}"));
    partition.restart(typed(schema, step));
    partition.play(json(3, "k", "{'id':2,'n':'x'}"));
    PipelineOutput output = partition.finish();

    assertThat(read(output, field)).containsExactly(expected);
    assertThat(output.dead())
        .containsExactly("3 invalid_field", "1 invalid_field", "2 invalid_field");
  }

  @Test
  void aBatchClosesBeforeItsAvroOutgrowsARecord() throws IOException {
    String numbers = "[" + "1,".repeat(20_000) + "1]";
    PipelineOutput output =
        PipelineOutput.through(
            typed("{'type':'array','items':'double'}", "debounce: {silence: 1s}"),
            IntStream.range(0, 8).mapToObj(i -> json(i, "k", numbers)).toList());
    assertThat(read(output, "messageCount")).containsExactly("5", "3");
  }

  @Test
  void replayRejectsWhatARunWouldAndPrintsJson() throws IOException {
    Path file = file(NOTE, "", "outputFormat: avro");
    String input = "{'ts':0,'key':'k','value':{'id':1}}\n{'ts':1,'key':'k','value':{}}\n";
    assertThat(
            CommandResult.withInput(input.replace('\'', '"'), "replay", file, "-")
                .success()
                .lines())
        .satisfiesExactly(
            line -> assertThat(line).contains("\"value\":{\"id\":1}"),
            line -> assertThat(line).contains("out.dead", "missing_field"));
    assertThat(read(PipelineOutput.through(typed(NOTE, ""), json(0, "k", "{'id':1}")), "value"))
        .containsExactly("{'id':1,'message':null}");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          debounce: {silence: 1s}                            | d75c894c654c0005879d226984970a65cc34da1d17282c5f4867996e9da16b4a
          assemble: {size: n, position: at, onTimeout: emit} | 3f9864978047982a46061127ec1bf7cba2a276b1226a374700c1b081143de5ec
          ''                                                 | a0ecc94ef70f9313abcb61e94f2d24101238ea7a71c58be306d9ea1cd156e89c
          """)
  void withoutTheSettingTheBytesAreTheGoldenOnes(String step, String sha256) {
    TestOutput out =
        PipelineOutput.through(
                TestConfigs.pipeline(step, "outputFormat: avro"),
                json(0, "k", "{'at':1,'payload':1.10,'message':'a'}"))
            .on("out")
            .get(0);
    assertThat(FieldHasher.newSha256().digest(out.record().value()))
        .asHexString()
        .isEqualToIgnoringCase(sha256);
  }

  @Test
  void theRegistryGetsTheTypedSchema() throws Exception {
    try (FakeRegistry registry = new FakeRegistry()) {
      Path file =
          file(
              NOTE,
              "debounce: {silence: 1s}",
              "outputFormat: avro, schemaRegistry: {url: '" + registry.url() + "'}");
      TestInput note = json(0, "k", "{'id':1}");
      byte[] value =
          PipelineOutput.through(TestConfigs.of(Files.readString(file)).pipeline("p"), note)
              .on("out")
              .get(0)
              .record()
              .value();
      Schema registered =
          new SchemaRegistryClient(new RegistryAddress(URI.create(registry.url()), null))
              .fetch(new SchemaId(ByteBuffer.wrap(value).getInt(1), null));
      assertThat(registered).isEqualTo(printedSchema());
      assertThat(AvroToJson.read(registered, value, 5, Limits.DEFAULT).toString())
          .contains("\"value\":{\"id\":1,\"message\":null}");
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          'string'        | json | this needs 'outputFormat: avro'
          {'type':'nope'} | avro | is not an Avro schema
          {'type':'record','name':'a-b','fields':[]} | avro | Illegal character
          {'type':'record','name':'R','fields':[{'name':'f','type':'int','default':'x'}]} | avro | Invalid default
          {'type':'record','name':'R','fields':[{'name':'f','type':{'type':'fixed','name':'RValue','size':1}}]} | avro | redefine
          """)
  void checkRejectsASchemaThatCannotBeUsed(String schema, String format, String error)
      throws IOException {
    CommandResult result = lull("check", file(schema, "", "outputFormat: " + format));
    assertThat(result.code()).isEqualTo(2);
    assertThat(result.err()).contains(":1: pipelines.p.messageSchema: ", error);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          'long'                     | 9223372036854775807 | 9223372036854775807
          'int'                      | 2.0                 | 2
          'float'                    | 0.1                 | 0.1
          'double'                   | '-Infinity'         | '-Infinity'
          'bytes'                    | '/wA='              | '/wA='
          ['float','double','long']  | 9007199254740993    | 9007199254740993
          ['float','double','null']  | 0.123456789012      | 0.123456789012
          {'type':'map','values':['boolean','string']}   | {'a':true,'é':'🙂'} | {'a':true,'é':'🙂'}
          {'type':'enum','name':'E','symbols':['A','B']} | 'B'                 | 'B'
          {'type':'bytes','logicalType':'decimal','precision':2,'scale':2}                     | 0    | 0.00
          {'type':'fixed','name':'D','size':4,'logicalType':'decimal','precision':6,'scale':2} | -1.1 | -1.10
          {'type':'record','name':'R','fields':[{'name':'f','type':{'type':'array','items':'int'},'default':[1]}]} | {} | {'f':[1]}
          [{'type':'record','name':'A','fields':[{'name':'f','type':'int'},{'name':'g','type':'int'}]},{'type':'map','values':'long'}] | {'f':1} | {'f':1}
          """)
  void aValueReadsBackAsItWasWritten(String type, String json, String back) throws Exception {
    Schema schema = schema(type);
    byte[] bytes = encode(schema, json);
    BinaryDecoder in = DecoderFactory.get().binaryDecoder(bytes, null);
    assertThat(GenericData.get().validate(schema, new GenericDatumReader<>(schema).read(null, in)))
        .isTrue();
    assertThat(in.isEnd()).isTrue();
    assertThat(AvroToJson.read(schema, bytes, 0, Limits.DEFAULT))
        .hasToString(back.replace('\'', '"'));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          'int'            | 2147483648  | expected int, found 2147483648
          'long'           | 1.5         | expected long
          'long'           | 1e999999999 | expected long
          'long'           | '1'         | expected long, found '1'
          'float'          | 1e39        | expected float
          'bytes'          | '!'         | expected bytes in base64
          ['int','string'] | true        | expected int or string, found true
          ['int','string'] | null        | expected int or string, found null
          {'type':'string','logicalType':'uuid'}     | 'x'     | expected uuid
          {'type':'fixed','name':'F','size':1}       | 'AAA='  | expected 1 bytes
          {'type':'enum','name':'E','symbols':['A']} | 'B'     | expected a symbol of E
          {'type':'map','values':{'type':'array','items':'int'}} | {'a':[1,{}]} | at 'a[1]': expected int, found an object
          {'type':'bytes','logicalType':'decimal','precision':4,'scale':2} | 1.001        | decimal(4, 2)
          {'type':'bytes','logicalType':'decimal','precision':4,'scale':2} | 100          | decimal(4, 2)
          {'type':'bytes','logicalType':'decimal','precision':4,'scale':2} | 1e999999999  | decimal(4, 2)
          {'type':'bytes','logicalType':'decimal','precision':4,'scale':2} | 1e-999999999 | decimal(4, 2)
          """)
  void aValueThatDoesNotFitHasItsCause(String type, String json, String cause) {
    assertThatThrownBy(() -> encode(schema(type), json)).hasMessageContaining(cause);
  }

  @Test
  void unionsThatWouldTakeExponentialTimeAreRefused() {
    Schema schema =
        schema(
            "{'type':'record','name':'A','fields':[{'name':'f','type':['A',{'type':'record','name':'B','fields':[{'name':'f','type':['A','B']}]}]}]}");
    assertThatThrownBy(() -> encode(schema, "{'f':".repeat(100) + "1" + "}".repeat(100)))
        .hasMessageContaining("too many branches");
  }
}
