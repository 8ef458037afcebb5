package dev.lull.connector.gateway.provider;

import dev.lull.api.fault.SafeText;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.regex.Pattern;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Counts the events that one webhook skips, and logs each unknown kind once. Thread-safe. */
final class SkipCounter {
  private static final Logger LOG = LoggerFactory.getLogger(SkipCounter.class);

  /** The sender chooses the names of unknown kinds, so their number and form are limited. */
  private static final int MAX_UNKNOWN_KINDS = 50;

  private static final Pattern LABEL = Pattern.compile("[\\w.:-]{1,64}");
  private static final String OTHER = "other";

  private final String webhook;
  private final MeterRegistry meters;
  private final Map<String, Counter> counters = new ConcurrentHashMap<>();
  private final Set<String> unknownKinds = new HashSet<>();

  SkipCounter(String webhook, MeterRegistry meters) {
    this.webhook = webhook;
    this.meters = meters;
    counter(SkippedEvent.BOT.kind());
  }

  void count(SkippedEvent event) {
    counter(event.isKnown() ? event.kind() : labelOfUnknown(event.kind())).increment();
  }

  private synchronized String labelOfUnknown(String kind) {
    boolean hasRoom = unknownKinds.size() < MAX_UNKNOWN_KINDS || unknownKinds.contains(kind);
    String label = hasRoom && LABEL.matcher(kind).matches() ? kind : OTHER;
    if (unknownKinds.add(label)) {
      LOG.warn(
          "The webhook {} skips events of the unknown kind {}, and counts them in lull_gateway_skipped_total as {}",
          webhook,
          SafeText.quote(kind),
          label);
    }
    return label;
  }

  private Counter counter(String kind) {
    return counters.computeIfAbsent(
        kind,
        same ->
            Counter.builder("lull.gateway.skipped")
                .description("Events of a provider that became no record, by their kind")
                .tags("webhook", webhook, "kind", kind)
                .register(meters));
  }
}
