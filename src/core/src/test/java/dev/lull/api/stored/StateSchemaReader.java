package dev.lull.api.stored;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import org.apache.avro.Schema;
import org.apache.avro.generic.GenericDatumReader;
import org.apache.avro.generic.GenericRecord;
import org.apache.avro.io.BinaryDecoder;
import org.apache.avro.io.DecoderFactory;

/** Reads stored bytes with Avro's own reader and the published schema, and with no code of ours. */
public final class StateSchemaReader {
  private StateSchemaReader() {}

  public static GenericRecord read(String name, byte[] bytes) {
    try {
      Schema schema = new Schema.Parser().parse(new File("schemas/state/" + name + ".avsc"));
      BinaryDecoder in = DecoderFactory.get().binaryDecoder(bytes, null);
      GenericRecord record = new GenericDatumReader<GenericRecord>(schema).read(null, in);
      assertThat(in.isEnd()).as("the schema %s covers all of the bytes", name).isTrue();
      return record;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
