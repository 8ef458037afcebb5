package dev.lull.engine;

import dev.lull.api.json.FieldSelector;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Warns while a pipeline's {@code key} has found nothing in any record. A misspelt path is
 * otherwise silent, because the record's own key takes its place. Thread-safe.
 */
public final class KeyPathMonitor {
  private static final Logger LOG = LoggerFactory.getLogger(KeyPathMonitor.class);
  private static final int FIRST_WARNING_AT = 3;
  private static final int WARNING_FACTOR = 100;

  private final String pipeline;
  private volatile boolean hasFoundKey;
  private long misses;
  private long nextWarningAt = FIRST_WARNING_AT;

  KeyPathMonitor(String pipeline) {
    this.pipeline = pipeline;
  }

  void lookedUp(FieldSelector selector, boolean isFound) {
    if (hasFoundKey) {
      return;
    }
    if (isFound) {
      hasFoundKey = true;
    } else {
      missed(selector);
    }
  }

  private synchronized void missed(FieldSelector selector) {
    if (++misses == nextWarningAt) {
      nextWarningAt *= WARNING_FACTOR;
      LOG.warn(
          "The key '{}' of the pipeline {} has found nothing in any of its {} records so far. They are grouped by their own keys, or go dead without one.",
          selector,
          pipeline,
          misses);
    }
  }
}
