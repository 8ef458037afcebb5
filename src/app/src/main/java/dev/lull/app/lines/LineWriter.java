package dev.lull.app.lines;

import com.fasterxml.jackson.databind.node.NullNode;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.json.Json;
import dev.lull.api.json.JsonWriter;
import dev.lull.api.json.Utf8;
import dev.lull.api.step.Header;
import dev.lull.api.step.RawRecord;
import dev.lull.engine.DeadLetter;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.Base64;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Writes records as JSON Lines, from which {@link LineReader} reads the same records back. */
public final class LineWriter {
  private static final int MAX_DEPTH = 1000;

  private final OutputStream out;

  public LineWriter(OutputStream out) {
    this.out = new BufferedOutputStream(out, 1 << 16);
  }

  public void write(String topic, long time, RawRecord record) {
    JsonWriter line =
        new JsonWriter().startObject().name("ts").number(time).name("topic").text(topic);
    bytes(line.name("key"), record.key());
    value(line.name("value"), record.value());
    line.name("headers").startObject();
    record.headers().forEach(header -> bytes(line.name(header.name()), header.value()));
    line.endObject();
    String error = Header.find(record.headers(), DeadLetter.ERROR);
    if (error != null) {
      line.name("error").text(error);
    }
    try {
      out.write(line.endObject().finish().bytes());
      out.write('\n');
    } catch (IOException e) {
      throw new OutputClosedException(e);
    }
  }

  public void flush() {
    try {
      out.flush();
    } catch (IOException e) {
      throw new OutputClosedException(e);
    }
  }

  private static void value(JsonWriter line, byte @Nullable [] value) {
    if (value == null) {
      line.tree(NullNode.instance);
      return;
    }
    try {
      line.tree(Json.parse(value, MAX_DEPTH).tree());
    } catch (InvalidRecordException notJson) {
      Optional<String> text = text(value);
      line.text(text.orElseGet(() -> Base64.getEncoder().encodeToString(value)));
      line.name("encoding").text(text.isPresent() ? "text" : "base64");
    }
  }

  private static void bytes(JsonWriter line, byte @Nullable [] bytes) {
    if (bytes == null) {
      line.tree(NullNode.instance);
    } else {
      text(bytes)
          .ifPresentOrElse(
              line::text,
              () ->
                  line.tree(
                      Json.object().put("base64", Base64.getEncoder().encodeToString(bytes))));
    }
  }

  private static Optional<String> text(byte[] bytes) {
    try {
      // Avro framed for a registry starts with a zero byte, and is often valid UTF-8 by chance.
      return bytes.length > 0 && bytes[0] == 0
          ? Optional.empty()
          : Optional.of(Utf8.decode(bytes, "bytes"));
    } catch (InvalidRecordException binary) {
      return Optional.empty();
    }
  }
}
