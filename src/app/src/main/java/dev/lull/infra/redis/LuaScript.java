package dev.lull.infra.redis;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.lull.infra.files.TextFiles;
import java.util.List;

/**
 * A Redis Lua script. Keys and arguments are sent separately from the source, so user text is never
 * executed.
 */
public record LuaScript(String source) {
  /** Loads a script from a resource in the package of {@code owner}. */
  public static LuaScript of(Class<?> owner, String name) {
    return new LuaScript(TextFiles.resource(owner, name));
  }

  /** A script with the keys and arguments for one execution. */
  public record Invocation(LuaScript script, List<byte[]> keys, List<byte[]> arguments) {}

  /**
   * Binds keys and arguments. A byte array is sent unchanged, and anything else as its {@code
   * toString}.
   */
  public Invocation with(List<?> keys, Object... arguments) {
    return new Invocation(this, bytes(keys), bytes(List.of(arguments)));
  }

  private static List<byte[]> bytes(List<?> values) {
    return values.stream()
        .map(value -> value instanceof byte[] raw ? raw : value.toString().getBytes(UTF_8))
        .toList();
  }
}
