package dev.lull.testing;

import dev.lull.app.instance.Instance;
import io.micrometer.core.instrument.Counter;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Deque;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;

/**
 * A base for tests that run a configuration on the shared broker. It closes their resources after
 * each test.
 */
@Tag(IntegrationGuard.TAG)
public abstract class BrokerTestBase {
  protected final TestKafka kafka = new TestKafka();
  @TempDir protected Path folder;
  private final Deque<AutoCloseable> resources = new ArrayDeque<>();

  protected <T extends AutoCloseable> T closeLater(T resource) {
    resources.push(resource);
    return resource;
  }

  @SuppressWarnings("AnnotateFormatMethod") // most files are put together from pieces
  protected Instance run(String yaml, Object... values) throws InterruptedException {
    return closeLater(kafka.run(folder, yaml.formatted(values)));
  }

  protected static double count(Instance instance, String meter, String... tags) {
    return instance.meters().find(meter).tags(tags).counters().stream()
        .mapToDouble(Counter::count)
        .sum();
  }

  @AfterEach
  void closeAll() throws Exception {
    for (AutoCloseable resource : resources) {
      resource.close();
    }
    kafka.close();
  }
}
