package dev.lull.kstream;

import java.lang.reflect.Field;
import org.apache.kafka.streams.kstream.KStream;

/**
 * Reads the one private field of Kafka Streams that the library relies on. A chain repartitions a
 * stream whose keys may have changed, and the public API does not tell. To decide in any other way
 * would change the tasks and topics of existing applications.
 */
final class KeyChanges {
  private static final String FIELD = "repartitionRequired";

  private KeyChanges() {}

  /** Whether an operator may have changed the stream's keys since they were last partitioned. */
  static boolean mayHaveOccurred(KStream<?, ?> stream) {
    try {
      Field field = stream.getClass().getDeclaredField(FIELD);
      field.setAccessible(true);
      return field.getBoolean(stream);
    } catch (ReflectiveOperationException | RuntimeException e) {
      throw new IllegalStateException(
          "Lull cannot tell whether the keys of this stream have changed, because it cannot read the field "
              + FIELD
              + " of "
              + stream.getClass().getName()
              + ". Call repartition() on the chain, or use a version of Kafka Streams that Lull's manual lists.",
          e);
    }
  }
}
