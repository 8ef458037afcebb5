package dev.lull.testing;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.lull.api.json.Json;
import dev.lull.api.step.Header;
import dev.lull.api.step.RawRecord;
import java.util.ArrayList;
import java.util.List;

/** An input record of a test. In JSON given to it, a single quote stands for a double one. */
public record TestInput(long time, String topic, RawRecord record) {
  public static TestInput json(long time, String key, String json) {
    return bytes(time, key, json == null ? null : json.replace('\'', '"').getBytes(UTF_8));
  }

  public static TestInput text(long time, String key, String text) {
    return bytes(time, key, Json.of(Json.object().put("message", text)).bytes());
  }

  public static TestInput bytes(long time, String key, byte[] value) {
    return new TestInput(
        time, "in", new RawRecord(key == null ? null : key.getBytes(UTF_8), value, List.of()));
  }

  public static TestInput signal(long time, String key, String signal, String json) {
    return json(time, key, json).with(Header.SIGNAL, signal);
  }

  public TestInput on(String other) {
    return new TestInput(time, other, record);
  }

  public TestInput with(String header, String value) {
    List<Header> headers = new ArrayList<>(record.headers());
    headers.add(Header.of(header, value));
    return new TestInput(time, topic, new RawRecord(record.key(), record.value(), headers));
  }
}
