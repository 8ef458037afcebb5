package dev.lull.app.config;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.lull.testing.TestConfigs;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Tests the errors and warnings that {@code check} gives for connector settings. */
class ConnectorSettingsTest {
  private static final String WORKER = "workers: {w: {from: in, %s}}";

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          to: out                                        | give one of 'http', 'chat', 'send', 'exec' and 'script'
          exec: cat, script: {onMessage: x}              | give one of 'http', 'chat', 'send', 'exec' and 'script'
          http: {url: 'ftp://host'}                      | expected an http or https address
          http: {url: 'http://u:hunter2@host'}           | not in the address, which is logged
          http: {url: 'http://h', secret: 'hunter2!'}    | expected a Standard Webhooks secret
          http: {url: 'http://h', headers: {Host: x}}    | a header that Lull does not set itself
          http: {url: 'http://h', headers: {A: "hunter2\\n"}} | ASCII on one line
          http: {url: 'http://h', timout: 1s}            | did you mean 'timeout'?
          exec: cat, rate: 5                             | give both 'rate' and 'per'
          exec: cat, to: in                              | in is named twice
          exec: cat, lock: {ttl: 5s}                     | a lock needs 'redis
          exec: cat, concurrency: 9, buffer: 8           | at least the concurrency
          """)
  void aWorkerThatCannotWorkIsRefusedWithoutQuotingASecret(String settings, String error) {
    assertThatThrownBy(() -> TestConfigs.of(WORKER.formatted(settings)))
        .hasMessageContaining("test.yaml:1: workers.w")
        .hasMessageContaining(error)
        .hasMessageNotContaining("hunter2");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          application: a                                              | the file has nothing to run
          {redis: {url: 'http://:hunter2@h'}, workers: {}}            | expected an address such as redis://
          pipelines: {p: {from: a, to: b, steps: [lock: {}]}}         | a lock needs 'redis
          collectors: {c: {match: 'm_{key}', to: a}}                  | a collector needs 'redis
          collectors: {c: {match: 'm_{id}', to: a}}                   | a name with {key} in it once
          """)
  void aFileThatCannotWorkIsRefusedWithoutQuotingASecret(String yaml, String error) {
    assertThatThrownBy(() -> TestConfigs.of(yaml))
        .hasMessageContaining(error)
        .hasMessageNotContaining("hunter2");
  }

  @Test
  void retriesThatCanOutlastTheirJoinGetAWarning() {
    String yaml =
        "pipelines: {p: {from: a, to: b, steps: [join: {results: r, timeout: %s}]}}\n"
            + WORKER.formatted("to: r, http: {url: 'http://h', timeout: 10s}");
    assertThat(TestConfigs.of(yaml.formatted("30s")).warnings())
        .singleElement()
        .asString()
        .contains("test.yaml:2: workers.w: its attempts can take 58 s", "after 30 s");
    assertThat(TestConfigs.of(yaml.formatted("1m")).warnings()).isEmpty();
  }
}
