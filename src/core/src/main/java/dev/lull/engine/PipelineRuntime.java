package dev.lull.engine;

import dev.lull.api.lock.LockService;

/**
 * A pipeline's configuration, with the serdes, listener and locks that all its partitions share.
 *
 * @param deadLetterMaxBytes the {@code max.message.bytes} of the dead-letter topic
 * @param releasesStranded whether the messages of a removed step go dead, or wait for it to come
 *     back
 */
public record PipelineRuntime(
    Pipeline pipeline,
    ValueReader reader,
    ValueWriter writer,
    long deadLetterMaxBytes,
    boolean releasesStranded,
    PipelineListener listener,
    LockService locks,
    KeyPathMonitor keyPath) {

  public PipelineRuntime(
      Pipeline pipeline,
      ValueReader reader,
      ValueWriter writer,
      long deadLetterMaxBytes,
      boolean releasesStranded,
      PipelineListener listener,
      LockService locks) {
    this(
        pipeline,
        reader,
        writer,
        deadLetterMaxBytes,
        releasesStranded,
        listener,
        locks,
        new KeyPathMonitor(pipeline.name()));
  }
}
