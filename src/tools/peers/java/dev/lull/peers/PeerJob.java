package dev.lull.peers;

import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;
import java.util.stream.Collectors;

/**
 * What the benchmark asks a peer to do.
 *
 * @param settings Lull's own tuning of the Kafka clients, and Flink's checkpoint interval
 */
record PeerJob(
    String servers,
    String input,
    String output,
    long silence,
    Path stateDir,
    boolean isLive,
    Map<String, String> settings) {

  /** Reads the arguments that every baseline gets, and then settings in the form name=value. */
  static PeerJob parse(String[] arguments) {
    return new PeerJob(
        arguments[0],
        arguments[1],
        arguments[2],
        Long.parseLong(arguments[3]),
        Path.of(arguments[4]),
        arguments[5].equals("live"),
        Arrays.stream(arguments, 6, arguments.length)
            .map(setting -> setting.split("=", 2))
            .collect(Collectors.toMap(pair -> pair[0], pair -> pair[1])));
  }

  /** The settings that start with a prefix, with the prefix removed. */
  Map<String, String> settings(String prefix) {
    return settings.entrySet().stream()
        .filter(setting -> setting.getKey().startsWith(prefix))
        .collect(
            Collectors.toMap(
                setting -> setting.getKey().substring(prefix.length()), Map.Entry::getValue));
  }
}
