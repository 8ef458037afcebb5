package dev.lull.kstream;

import java.util.HashMap;
import java.util.Map;

/**
 * The topic names that a chain's serdes are called with, such as {@code app-chat.input}. No such
 * topic exists, but a schema registry derives a subject from it, so each type of value has its own.
 * One task uses each instance.
 */
final class SerdeTopics {
  private final String prefix;
  private final Map<String, String> byRole = new HashMap<>();

  SerdeTopics(String applicationId, String chain) {
    this.prefix = applicationId + "-" + chain + ".";
  }

  String of(String role) {
    String topic = byRole.get(role);
    return topic != null ? topic : byRole.computeIfAbsent(role, prefix::concat);
  }
}
