package dev.lull.testing;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class IntegrationGuardTest {
  @TempDir Path folder;

  @Test
  void aTestWithoutTheTagCanStartNoBrokerRedisOrProcess() {
    assertThatThrownBy(TestKafka::new).hasMessageContainingAll("a broker", "@Tag");
    assertThatThrownBy(() -> new RedisServer(folder)).hasMessageContainingAll("Redis", "@Tag");
    assertThatThrownBy(() -> ChildProcess.lull(folder.resolve("log"), "--version"))
        .hasMessageContainingAll("a child process", "@Tag");
  }
}
