package dev.lull.connector.worker;

import dev.lull.connector.worker.handler.Handler;
import dev.lull.testing.TestConfigs;

/** Reads a worker's settings for the tests of its handlers. */
public final class WorkerConfigs {
  private WorkerConfigs() {}

  /** {@code handler} is YAML in flow style, such as <code>http: {url: ...}</code>. */
  public static Handler.Config handlerOf(String handler) {
    return ((WorkerConfig)
            TestConfigs.of("workers: {w: {from: in, " + handler + "}}").connectors().get(0))
        .handler;
  }
}
