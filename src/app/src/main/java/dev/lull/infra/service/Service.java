package dev.lull.infra.service;

import java.util.Optional;

/**
 * A component that runs as long as the process does, such as the pipelines, a worker or the
 * gateway.
 */
public interface Service extends AutoCloseable {
  /** Says in a few words why the service is not ready; empty if it is. */
  Optional<String> blockedReason();

  /** Says why only a restart of the process would help; empty unless that is so. */
  default Optional<String> restartReason() {
    return Optional.empty();
  }

  /**
   * Stops accepting new work. It returns at once, so that all services finish their work in
   * parallel.
   */
  default void beginShutdown() {}

  /** Finishes the work in progress or gives it back, within a bounded time. */
  @Override
  void close();
}
