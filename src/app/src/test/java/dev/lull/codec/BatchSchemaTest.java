package dev.lull.codec;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.lull.testing.PipelineOutput;
import dev.lull.testing.TestConfigs;
import dev.lull.testing.TestInput;
import java.io.File;
import java.io.IOException;
import org.apache.avro.Schema;
import org.apache.avro.SchemaCompatibility;
import org.apache.avro.generic.GenericData;
import org.apache.avro.generic.GenericRecord;
import org.apache.avro.message.BinaryMessageDecoder;
import org.apache.avro.message.BinaryMessageEncoder;
import org.apache.avro.message.MissingSchemaException;
import org.junit.jupiter.api.Test;

/** Readers of one version of the batch's schema must be able to read the other. */
class BatchSchemaTest {
  private static Schema schema(String name) throws IOException {
    return new Schema.Parser().parse(new File("schemas/records/" + name + ".avsc"));
  }

  @Test
  void bothVersionsResolveAgainstEachOtherAndASingleObjectReaderNeedsBoth() throws IOException {
    Schema current = schema("Batch");
    Schema first = schema("Batch.v1");
    assertThat(
            SchemaCompatibility.checkReaderWriterCompatibility(current, first)
                .getResult()
                .getIncompatibilities())
        .isEmpty();
    assertThat(
            SchemaCompatibility.checkReaderWriterCompatibility(first, current)
                .getResult()
                .getIncompatibilities())
        .isEmpty();

    byte[] written =
        PipelineOutput.through(
                TestConfigs.pipeline("debounce: {silence: 1s}", "outputFormat: avro"),
                TestInput.text(0, "k", "hi"))
            .on("out")
            .get(0)
            .record()
            .value();
    BinaryMessageDecoder<GenericRecord> oldReader =
        new BinaryMessageDecoder<>(GenericData.get(), first);
    assertThatThrownBy(() -> oldReader.decode(written)).isInstanceOf(MissingSchemaException.class);
    oldReader.addSchema(current);
    GenericRecord old = oldReader.decode(written);
    assertThat(old.get("fullMessage")).hasToString("hi");

    BinaryMessageDecoder<GenericRecord> newReader =
        new BinaryMessageDecoder<>(GenericData.get(), current);
    newReader.addSchema(first);
    GenericRecord read =
        newReader.decode(
            new BinaryMessageEncoder<GenericRecord>(GenericData.get(), first).encode(old));
    assertThat(read.get("fullMessage")).hasToString("hi");
    assertThat(read.get("history")).isNull();
  }
}
