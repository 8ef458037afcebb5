package dev.lull.engine;

/**
 * The dead-letter topic of a pipeline or a worker.
 *
 * @param owner the id of that pipeline or worker, as in the header {@code lull-pipeline}
 */
public record DeadLetterTopic(String owner, String topic) {
  /**
   * The topic through which dead records are sent back, so that other consumers of the input do not
   * see them twice.
   */
  public static String redriveTopic(String owner) {
    return owner + "-redrive";
  }
}
