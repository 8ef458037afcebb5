package dev.lull.testing;

import dev.lull.app.config.ConfigFile;
import dev.lull.app.config.Configuration;
import dev.lull.engine.Pipeline;
import java.nio.file.Path;
import java.util.AbstractMap;
import java.util.Arrays;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;

/** Configurations for tests. */
public final class TestConfigs {
  /** Has a value for each secret and address that the examples and the manual name. */
  public static final Map<String, String> ENVIRONMENT =
      new AbstractMap<>() {
        @Override
        public String get(Object name) {
          if (name.toString().matches("(LLM|TELEGRAM|EVOLUTION|CHATWOOT|PUBLIC)_URL")) {
            return "http://127.0.0.1:1";
          }
          return name.toString().matches(".*(SECRET|TOKEN|PASSWORD|KEY|NAME|MODEL)")
              ? "c29tZS12YWx1ZS1vZi0zMi1jaGFyYWN0ZXJz"
              : null;
        }

        @Override
        public Set<Entry<String, String>> entrySet() {
          return Set.of();
        }
      };

  private TestConfigs() {}

  public static Configuration of(String yaml) {
    return new ConfigFile(Path.of("test.yaml"), yaml, Map.of())
        .check(ConfigFile.KafkaValidator.NONE);
  }

  /** A pipeline from {@code in} to {@code out}; both arguments are YAML in flow style. */
  public static Pipeline pipeline(String steps, String... more) {
    String extras =
        Arrays.stream(more).map(setting -> ", " + setting).collect(Collectors.joining());
    return of("redis: {url: 'redis://unused'}\npipelines: {p: {from: in, to: out, steps: ["
            + steps
            + "]"
            + extras
            + "}}")
        .pipeline("p");
  }

  /** As {@link PipelineOutput#through(String, TestInput...)}, with every kind of step. */
  public static PipelineOutput through(String steps, TestInput... input) {
    return PipelineOutput.through(pipeline(steps), input);
  }
}
