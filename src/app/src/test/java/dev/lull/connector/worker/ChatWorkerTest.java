package dev.lull.connector.worker;

import static dev.lull.testing.TestInput.text;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.app.instance.Instance;
import dev.lull.cli.CommandResult;
import dev.lull.testing.BrokerTestBase;
import dev.lull.testing.FakeChatApi;
import dev.lull.testing.FakeChatApi.Fault;
import dev.lull.testing.LogCapture;
import dev.lull.testing.TestConfigs;
import dev.lull.testing.TestHttpClient;
import dev.lull.testing.TestOutput;
import java.util.List;
import org.junit.jupiter.api.Test;

class ChatWorkerTest extends BrokerTestBase {
  private static final String KEY = "sk-0123456789abcdef";

  @Test
  void aBotRemembersItsTurnsThroughRetriesAndItsKeyAppearsNowhere() throws Exception {
    LogCapture logs = closeLater(new LogCapture());
    FakeChatApi api = closeLater(new FakeChatApi(KEY));
    api.answers = messages -> String.join("|", messages.findValuesAsText("content"));
    String yaml =
        """
        pipelines: {p: {from: @.in, to: @.out, partitions: 1, steps: [debounce: {silence: 10ms, whileBusy: hold, history: 5}]}}
        workers: {w: {from: @.out, to: @.results, done: @.in, retry: {attempts: 3, backoff: 1ms},
                      chat: {url: '%s', apiKey: %s, model: %s, stream: true}}}
        """
            .formatted(api.url(), KEY, FakeChatApi.MODEL);
    Instance lull = run(yaml);
    api.failNext(Fault.RATE_LIMITED, Fault.SILENT_END);
    kafka.send("@.in", text(0, "u", "a"));
    kafka.read("@.out.replies", 1);
    kafka.send("@.in", text(0, "u", "b"));
    assertThat(kafka.read("@.out.replies", 2))
        .extracting(out -> out.at("/reply"))
        .containsExactly("a", "a|a|b");

    api.faults = () -> Fault.ECHOES_KEY;
    kafka.send("@.in", text(0, "u", "c"));
    TestOutput dead = kafka.read("@.results.dead", 1).get(0);
    assertThat(dead.header("lull-error")).endsWith("Upstream refused Bearer ***");
    TestHttpClient admin = new TestHttpClient(lull.adminUrl());
    assertThat(
            List.of(
                dead.line(),
                kafka.read("@.results", 3).get(2).line(),
                logs.lines().toString(),
                admin.get("/metrics").body(),
                admin.get("/api/overview").body(),
                TestConfigs.of(kafka.expandName(yaml)).toString(),
                CommandResult.lull("topology", kafka.config(folder, yaml)).success()))
        .noneMatch(text -> text.isEmpty() || text.contains(KEY));
  }
}
