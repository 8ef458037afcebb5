package dev.lull.api.step;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The key, value and headers of a Kafka record, as bytes. */
public record RawRecord(byte @Nullable [] key, byte @Nullable [] value, List<Header> headers) {
  /**
   * An output record, with a {@code lull-id} header and the user's own headers from the record that
   * caused it.
   */
  public static RawRecord of(@Nullable String key, byte[] value, List<Header> incoming, String id) {
    List<Header> headers = new ArrayList<>(incoming.size() + 1);
    for (Header header : incoming) {
      if (!header.isInternal()) {
        headers.add(header);
      }
    }
    headers.add(Header.of(Header.ID, id));
    return new RawRecord(key == null ? null : key.getBytes(UTF_8), value, headers);
  }

  /** A copy that also has those of the incoming headers that have these names. */
  public RawRecord withCopied(List<Header> incoming, String... names) {
    RawRecord copy = this;
    for (String name : names) {
      String text = Header.find(incoming, name);
      copy = text == null ? copy : copy.with(Header.of(name, text));
    }
    return copy;
  }

  public long headerBytes() {
    long bytes = 0;
    for (Header header : headers) {
      bytes += header.size();
    }
    return bytes;
  }

  public long size() {
    return (key == null ? 0L : key.length) + (value == null ? 0 : value.length) + headerBytes();
  }

  public RawRecord with(Header header) {
    return new RawRecord(key, value, Stream.concat(headers.stream(), Stream.of(header)).toList());
  }
}
