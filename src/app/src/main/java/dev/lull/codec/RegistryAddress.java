package dev.lull.codec;

import java.net.URI;
import org.jspecify.annotations.Nullable;

/**
 * The address of a Confluent-compatible schema registry.
 *
 * @param authorization the value of the {@code Authorization} header, which is a secret
 */
public record RegistryAddress(URI url, @Nullable String authorization) {
  @Override
  public String toString() {
    return url.toString();
  }
}
