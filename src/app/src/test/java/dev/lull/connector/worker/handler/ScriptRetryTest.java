package dev.lull.connector.worker.handler;

import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.testing.ExternalPrograms;
import dev.lull.testing.IntegrationGuard;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag(IntegrationGuard.TAG)
class ScriptRetryTest extends HandlerTestBase {
  @Test
  void aScriptAsksForARetryByACallOrByItsError() throws Exception {
    ExternalPrograms.require("node");
    Handler script =
        start(
            """
        script: {onMessage: "if (msg.how === 'call') return node.retry('busy on attempt ' + node.attempt);
          throw Object.assign(new Error('down'), {retry: msg.how === 'error'});"}"""
                .replace("\n", ""));
    assertThat(outcome(script, record("k", "{'how':'call'}")))
        .isEqualTo("FAILING the handler reported an error: busy on attempt 1");
    assertThat(outcome(script, record("k", "{'how':'error'}")))
        .isEqualTo("FAILING the handler reported an error: Error: down");
    assertThat(outcome(script, record("k", "{}")))
        .isEqualTo("FINAL the handler reported an error: Error: down");
  }
}
