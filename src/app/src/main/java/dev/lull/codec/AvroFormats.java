package dev.lull.codec;

import dev.lull.api.step.Limits;
import dev.lull.api.step.StepConfig;
import dev.lull.engine.Pipeline;
import dev.lull.engine.ValueFormats;
import dev.lull.engine.ValueReader;
import dev.lull.engine.ValueWriter;
import java.util.List;
import org.apache.avro.NameValidator;
import org.apache.avro.Schema;
import org.jspecify.annotations.Nullable;

/**
 * The formats of a pipeline in a configuration file, either of which may be Avro.
 *
 * @param schemas the writers' schemas for Avro's single-object encoding
 */
public record AvroFormats(
    ValueFormats.In in,
    ValueFormats.Out out,
    @Nullable RegistryAddress registry,
    List<Schema> schemas,
    @Nullable MessageSchema messageSchema)
    implements ValueFormats {

  /** Formats without a {@code messageSchema}. */
  public AvroFormats(In in, Out out, @Nullable RegistryAddress registry, List<Schema> schemas) {
    this(in, out, registry, schemas, null);
  }

  public static AvroFormats of(Pipeline pipeline) {
    return pipeline.formats() instanceof AvroFormats configured
        ? configured
        : new AvroFormats(pipeline.formats().in(), Out.JSON, null, List.of());
  }

  /**
   * A parser for writers' schemas. It checks neither names nor defaults, since decoding needs
   * neither, and other languages' libraries and the registries accept more than Avro's Java
   * library.
   */
  public static Schema.Parser schemaParser() {
    return new Schema.Parser(NameValidator.NO_VALIDATION).setValidateDefaults(false);
  }

  @Override
  public ValueReader reader(Limits limits) {
    return in == In.AVRO ? new AvroReader(this, limits) : ValueFormats.super.reader(limits);
  }

  @Override
  public ValueWriter writer(StepConfig.OutputShape shape, String topic)
      throws InterruptedException {
    return out == Out.JSON ? ValueWriter.JSON : AvroWriter.of(shape, this, topic);
  }

  /** Writes JSON, and rejects what does not fit the {@code messageSchema}. It calls no registry. */
  public ValueWriter writerForReplay(StepConfig.OutputShape shape) {
    if (messageSchema == null) {
      return ValueWriter.JSON;
    }
    ValueWriter avro = AvroWriter.singleObject(shape, OutputSchema.of(shape, messageSchema));
    return message -> {
      avro.write(message);
      return ValueWriter.JSON.write(message);
    };
  }
}
