package dev.lull.codec;

import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.json.Json;
import dev.lull.api.step.MemberSchema;
import org.apache.avro.Schema;

/** The {@code messageSchema} setting: the Avro type of users' values in the output. */
public record MessageSchema(Schema type) implements MemberSchema {
  @Override
  public int encodedSize(Json value) throws InvalidRecordException {
    return JsonToAvro.write(type, value.tree()).length;
  }
}
