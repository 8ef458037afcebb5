package dev.lull.kstream;

import dev.lull.api.fault.LogLimiter;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Knows which of a chain's {@link Results} the application has asked for, and logs the records that
 * go to the others. All tasks of the chain share one instance.
 */
final class StreamUsage {
  private static final Logger LOG = LoggerFactory.getLogger(Results.class);

  private record Cause(ResultStream stream, String reason) {}

  private final String chain;
  private final Set<ResultStream> used = ConcurrentHashMap.newKeySet();
  private final Map<Cause, LogLimiter> dropped = new ConcurrentHashMap<>();

  StreamUsage(String chain) {
    this.chain = chain;
  }

  void use(ResultStream stream) {
    used.add(stream);
  }

  boolean isUsed(ResultStream stream) {
    return used.contains(stream);
  }

  /** Logs the 1st, 2nd, 4th, 8th and so on of each reason. */
  void drop(ResultStream stream, String reason) {
    dropped
        .computeIfAbsent(new Cause(stream, reason), cause -> new LogLimiter())
        .count(
            count ->
                LOG.warn(
                    "{}: a record{} is dropped, because the application does not use Results.{}() ({} so far)",
                    chain,
                    reason.isEmpty() ? "" : " (" + reason + ")",
                    stream.method,
                    count));
  }
}
