package dev.lull.connector.worker.handler;

import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.testing.ChildProcess;
import dev.lull.testing.IntegrationGuard;
import dev.lull.testing.TestKafka;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The {@code chat} handler against the model of the examples. */
@Tag(IntegrationGuard.TAG)
class StandInModelTest extends HandlerTestBase {
  @Test
  void itShowsTheHistoryAndNoticesAnInterrupt(@TempDir Path folder) throws Exception {
    int port = ChildProcess.freePort();
    String java = Path.of(System.getProperty("java.home"), "bin", "java").toString();
    ChildProcess standIn =
        closeLater(
            ChildProcess.start(
                folder.resolve("log"), List.of(java, "examples/StandIn.java", "" + port)));
    standIn.awaitListening(port);
    Handler whole = start("chat: {url: 'http://127.0.0.1:" + port + "/v1', model: m}");
    Handler streaming =
        start("chat: {url: 'http://127.0.0.1:" + port + "/v1', model: m, stream: true}");

    CompletableFuture<CallOutcome> interrupted = whole.call(0, record("u", "'never mind'"));
    TestKafka.eventually().until(() -> standIn.output().contains("asked: never mind"));
    interrupted.cancel(false);
    HandlerCall call =
        record("u", "{'fullMessage':'to \\'Rome\\'','history':[{'message':'Hi','reply':'Hello'}]}");
    CompletableFuture<CallOutcome> plain = whole.call(0, call);
    String expected = "\"You wrote: to \\\"Rome\\\" (earlier: Hi)\"";
    assertThat(outcome(streaming, call)).isEqualTo(expected);
    assertThat(chunks).hasSize(6);
    assertThat(((CallOutcome.Reply) plain.get()).value()).hasToString(expected);
    TestKafka.eventually().until(() -> standIn.output().contains("interrupted: never mind"));
  }
}
