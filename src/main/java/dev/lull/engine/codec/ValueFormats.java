package dev.lull.engine.codec;

import java.util.List;
import org.apache.avro.NameValidator;
import org.apache.avro.Schema;
import org.jspecify.annotations.Nullable;

/**
 * How a pipeline's values are encoded.
 *
 * @param schemas the writers' schemas for Avro's single-object encoding
 * @param messageSchema the type of users' values in Avro output; null for JSON text
 */
public record ValueFormats(
    ValueFormats.In in,
    ValueFormats.Out out,
    @Nullable RegistryAddress registry,
    List<Schema> schemas,
    @Nullable MessageSchema messageSchema) {
  /** Formats without a {@code messageSchema}. */
  public ValueFormats(In in, Out out, @Nullable RegistryAddress registry, List<Schema> schemas) {
    this(in, out, registry, schemas, null);
  }

  /**
   * A parser for writers' schemas. It checks neither names nor defaults, since decoding needs
   * neither, and other languages' libraries and the registries accept more than Avro's Java
   * library.
   */
  public static Schema.Parser schemaParser() {
    return new Schema.Parser(NameValidator.NO_VALIDATION).setValidateDefaults(false);
  }

  /** The {@code format} setting. */
  public enum In {
    JSON,
    TEXT,
    AVRO
  }

  /** The {@code outputFormat} setting. */
  public enum Out {
    JSON,
    AVRO
  }
}
