package dev.lull.connector.worker;

import static dev.lull.testing.TestInput.json;
import static dev.lull.testing.TestInput.text;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.lull.app.instance.Instance;
import dev.lull.testing.BrokerTestBase;
import dev.lull.testing.ExternalPrograms;
import dev.lull.testing.TestInput;
import dev.lull.testing.TestKafka;
import dev.lull.testing.TestOutput;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ProcessWorkerTest extends BrokerTestBase {
  private Instance script(String settings) throws InterruptedException {
    ExternalPrograms.require("node");
    return run(
        "workers:\n  w:\n    from: @.in\n    to: @.out\n    retry: {attempts: 2, backoff: 10ms}\n    script:\n%s",
        settings.indent(6));
  }

  private Map<String, String> deadByKey(int count) throws InterruptedException {
    return kafka.read("@.out.dead", count).stream()
        .collect(Collectors.toMap(TestOutput::key, out -> out.header("lull-error")));
  }

  @Test
  void anyProgramThatEchoesTheIdIsAHandler() throws Exception {
    run("workers: {w: {from: @.in, to: @.out, exec: [cat]}}");
    kafka.send("@.in", json(0, "u", "{\n 'n': 12345678901234567890.10,\r\n 's': 'é\\n'}"));
    assertThat(kafka.read("@.out", 1).get(0).value())
        .contains("\"value\":{\"n\":12345678901234567890.10,\"s\":\"é\\n\"}");
  }

  @Test
  void aProcessThatHangsExitsOrWritesInvalidOutputIsReplaced() throws Exception {
    Path program =
        Files.writeString(
            folder.resolve("bot.sh"),
            """
            while read -r line; do
              id=${line#*:}; id=${id%%,*}
              case $line in
                *hangs*) sleep 600 & echo $! >> "$PIDS"; wait ;;
                *dies*) echo 'out of ink' >&2; exit 3 ;;
                *once*'"attempt":1'*) exit 1 ;;
                *babbles*) echo 'starting up' ;;
                *floods*) yes | tr -d '\\n' ;;
                *refuses*) echo "{\\"id\\":$id,\\"error\\":\\"no\\"}" ;;
                *) echo "{\\"id\\":$id,\\"chunk\\":\\"o\\"}"; printf '{"id":%s,"value":"ok"}\\r\\n\\n' "$id" ;;
              esac
            done
            """);
    Path pids = folder.resolve("pids");
    run(
        "workers: {w: {from: @.in, to: @.out, retry: {attempts: 2, backoff: 10ms}, exec: {command: [sh, '%s'], timeout: 1500ms, env: {PIDS: '%s'}}}}",
        program, pids);
    kafka.send(
        "@.in",
        Stream.of("hangs", "dies", "once", "babbles", "floods", "refuses", "good")
            .map(key -> text(0, key, ""))
            .toArray(TestInput[]::new));
    assertThat(deadByKey(5))
        .containsExactlyInAnyOrderEntriesOf(
            Map.of(
                "hangs", "no whole answer came within 1500 ms (call 2)",
                "dies", "the process exited with code 3 (call 2): out of ink",
                "babbles",
                    "the process wrote a line that is not JSON; logs belong on standard error: starting up",
                "floods", "the answer is larger than 921600 bytes",
                "refuses", "the handler reported an error: no"));
    assertThat(kafka.read("@.out", 7))
        .filteredOn(out -> out.at("/value").equals("ok"))
        .extracting(TestOutput::key)
        .containsExactlyInAnyOrder("once", "good");
    assertThat(kafka.read("@.out.chunks", 2)).allMatch(out -> out.at("/data").equals("o"));
    for (String pid : Files.readAllLines(pids)) {
      TestKafka.eventually()
          .until(
              () ->
                  ProcessHandle.of(Long.parseLong(pid))
                      .flatMap(process -> process.info().command())
                      .isEmpty());
    }
  }

  @Test
  void aMissingProgramOrATypoInAScriptStopsTheStart() {
    assertThatThrownBy(() -> run("workers: {w: {from: @.in, exec: [no-such-program]}}"))
        .hasMessageContaining("the worker w cannot start 'no-such-program'");
    ExternalPrograms.require("node");
    assertThatThrownBy(() -> script("onMessage: 'return msg +'"))
        .hasMessageContaining("onMessage: SyntaxError");
    assertThatThrownBy(() -> script("onMessage: return msg\nonStart: require('missing-module')"))
        .hasMessageContaining("Cannot find module 'missing-module'");
  }

  @Test
  void aScriptHasWhatAFunctionNodeHas() throws Exception {
    Path closed = folder.resolve("closed");
    Instance lull =
        script(
            """
            env: {CLOSED: '%s'}
            outputs: [@.first, @.second]
            onStart: |
              const fs = require('fs');
              let seen = await Promise.resolve(0);
            onMessage: |
              console.log('this is a log');
              context.set('last', msg.payload.toString());
              node.send([null, {payload: `sent ${seen}`}]);
              setTimeout(() => node.send([null, {payload: 'late'}]), 300);
              await new Promise((resolve) => setTimeout(resolve, 1));
              return [[{payload: Buffer.from('x'), seen: ++seen}, {isBuffer: Buffer.isBuffer(msg.payload)}], null];
            onClose: fs.writeFileSync(env.get('CLOSED'), seen + ' ' + context.get('last'))
            """
                .formatted(closed));
    kafka.send(
        "@.in",
        json(0, "u", "'bare'"),
        json(0, "u", "{'payload':{'type':'Buffer','data':[104,105]}}"));
    assertThat(kafka.read("@.first", 4))
        .extracting(out -> out.key() + " " + out.at(""))
        .containsExactly(
            "u {'payload':{'type':'Buffer','data':[120]},'seen':1}", "u {'isBuffer':false}",
            "u {'payload':{'type':'Buffer','data':[120]},'seen':2}", "u {'isBuffer':true}");
    assertThat(kafka.read("@.second", 4))
        .extracting(out -> out.at("/payload"))
        .containsExactlyInAnyOrder("sent 0", "sent 1", "late", "late");
    assertThat(kafka.read("@.out", 2))
        .extracting(out -> out.at("/value/seen"))
        .containsExactly("1", "2");
    lull.close();
    assertThat(closed).hasContent("2 hi");
  }

  @Test
  void aScriptThatLoopsExitsOrThrowsIsExplainedWhileOtherKeysFlow() throws Exception {
    script(
        """
        timeout: 2s
        outputs: [@.first]
        onMessage: |
          node.send({early: node.key});
          if (node.key === 'loops') for (;;) {}
          if (node.key === 'exits') process.exit(7);
          if (node.key === 'throws') msg.no.such;
          if (node.key === 'errs') node.error('bad part', msg);
          if (node.key === 'text') return 'no message';
          if (node.key === 'logs') node.error('only a log');
          setTimeout(() => node.done(), 5);
        """);
    kafka.send(
        "@.in",
        Stream.of("loops", "exits", "throws", "errs", "text", "logs", "good")
            .map(key -> text(0, key, ""))
            .toArray(TestInput[]::new));
    Map<String, String> dead = deadByKey(5);
    Map.of(
            "loops",
            "no whole answer",
            "exits",
            "exited with code 7",
            "throws",
            "TypeError",
            "errs",
            "bad part",
            "text",
            "must be an object")
        .forEach((key, cause) -> assertThat(dead.get(key)).contains(cause));
    kafka.read("@.out", 7);
    assertThat(kafka.read("@.first", 2))
        .as("a failed attempt sends nothing")
        .extracting(TestOutput::key)
        .containsExactlyInAnyOrder("logs", "good");
  }
}
