package dev.lull.cli;

import com.fasterxml.jackson.databind.JsonNode;
import dev.lull.api.fault.FatalException;
import dev.lull.app.config.ConfigFile;
import dev.lull.codec.AvroFormats;
import dev.lull.codec.OutputSchema;
import dev.lull.engine.Pipeline;
import dev.lull.engine.ValueFormats;
import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.ParentCommand;

@Command(
    name = "schema",
    description =
        "Prints the JSON Schema of the YAML file, or the Avro schema of a pipeline's output.")
final class SchemaCommand implements Callable<Void> {
  @ParentCommand Main lull;

  @Parameters(
      arity = "0..1",
      paramLabel = "CONFIG",
      description = "The YAML file, whose plugins' steps the JSON Schema then has.")
  @Nullable Path file;

  @Option(names = "--avro", description = "Print the Avro schema of the topic 'to'.")
  boolean avro;

  @Option(
      names = "--pipeline",
      paramLabel = "P",
      description = "With --avro: which pipeline, if the file has several.")
  @Nullable String name;

  @Override
  public @Nullable Void call() throws IOException {
    ConfigFile config = file == null ? null : ConfigFile.read(file, lull.terminal.environment());
    if (avro) {
      if (config == null) {
        throw FatalException.badUsage("--avro needs the YAML file");
      }
      lull.terminal.print(outputSchema(config) + "\n");
    } else if (name != null) {
      throw FatalException.badUsage("--pipeline needs --avro");
    } else {
      JsonNode schema = config == null ? ConfigFile.schema() : config.schemaWithPlugins();
      lull.terminal.print(schema.toPrettyString() + "\n");
    }
    return null;
  }

  private String outputSchema(ConfigFile config) {
    Pipeline pipeline = config.check(ConfigFile.KafkaValidator.NONE).pipelineOrOnly(name);
    if (pipeline.formats().out() != ValueFormats.Out.AVRO) {
      throw FatalException.badUsage(
          "the pipeline " + pipeline.name() + " writes JSON; it has no 'outputFormat: avro'");
    }
    return OutputSchema.of(pipeline.outputShape(), AvroFormats.of(pipeline).messageSchema())
        .toPrettyString();
  }
}
