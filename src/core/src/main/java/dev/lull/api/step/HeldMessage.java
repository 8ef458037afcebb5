package dev.lull.api.step;

import dev.lull.api.json.Json;
import dev.lull.api.stored.StateDecoder;
import dev.lull.api.stored.StateEncoder;
import dev.lull.api.stored.StoredFormat;
import java.util.List;

/** A message in a step's state, with the time at which it reached that step. */
public record HeldMessage(Message message, long at) {
  public static final StoredFormat<HeldMessage> FORMAT =
      new StoredFormat<>("Held", HeldMessage::write, HeldMessage::read);

  /**
   * Writes the fields without a version. A change here is a new version of each format that calls
   * it.
   */
  public void write(StateEncoder out) {
    out.writeLong(at);
    out.writeString(message.key());
    out.writeBytes(message.value().bytes());
    out.writeList(message.headers(), HeldMessage::writeHeader);
    RecordOrigin origin = message.origin();
    out.writeString(origin.topic());
    out.writeInt(origin.partition());
    out.writeLong(origin.offset());
    out.writeLong(origin.timestamp());
    if (message.lineage() instanceof Message.Input input) {
      out.writeInt(0);
      out.writeNullableBytes(input.key());
      out.writeNullableBytes(input.value());
    } else if (message.lineage() instanceof Message.Result result) {
      out.writeInt(1);
      out.writeString(result.id());
    }
  }

  public static HeldMessage read(StateDecoder in) {
    long at = in.readLong();
    String key = in.readString();
    Json value = Json.trusted(in.readBytes());
    List<Header> headers = in.readList(HeldMessage::readHeader);
    RecordOrigin origin =
        new RecordOrigin(in.readString(), in.readInt(), in.readLong(), in.readLong());
    Message.Lineage lineage =
        in.readInt() == 0
            ? new Message.Input(in.readNullableBytes(), in.readNullableBytes())
            : new Message.Result(in.readString());
    return new HeldMessage(new Message(key, value, headers, origin, lineage), at);
  }

  private static void writeHeader(Header header, StateEncoder out) {
    out.writeString(header.name());
    out.writeNullableBytes(header.value());
  }

  private static Header readHeader(StateDecoder in) {
    return new Header(in.readString(), in.readNullableBytes());
  }
}
