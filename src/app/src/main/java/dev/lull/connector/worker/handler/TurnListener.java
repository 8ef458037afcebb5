package dev.lull.connector.worker.handler;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.List;

/**
 * Hears of the turns that are under way, before their replies reach the handler. Starts and ends
 * come from different topics, so an end may come first, and more than once. Thread-safe.
 */
public interface TurnListener {
  /**
   * Where turns show.
   *
   * @param batches has a record for each turn that starts
   * @param signals have the {@code done} signals among other records
   * @param interrupts have a record for each turn that is interrupted
   */
  record Topics(String batches, List<String> signals, List<String> interrupts) {}

  Topics topics();

  void onStart(String key, String batchId, JsonNode batch, long timestamp);

  void onEnd(String batchId);
}
