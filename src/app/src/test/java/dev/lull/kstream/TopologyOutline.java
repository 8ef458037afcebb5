package dev.lull.kstream;

import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads the names that stored state depends on from the text of {@code Topology.describe()}. */
final class TopologyOutline {
  private static final Pattern SUB_TOPOLOGY = Pattern.compile("Sub-topology: (\\d+)");
  private static final Pattern NODE =
      Pattern.compile("(Source|Processor|Sink): (\\S+) \\((topics?|stores): \\[?(.*?)]?\\)");

  private TopologyOutline() {}

  /**
   * A sorted line for each node, topic and store, which starts with its sub-topology's number, such
   * as {@code 0 store chat.slots}.
   *
   * @throws IllegalArgumentException if the text has a line of an unknown kind
   */
  static List<String> of(String description) {
    Set<String> outline = new TreeSet<>();
    String number = "";
    for (String line : description.lines().map(String::strip).toList()) {
      Matcher subTopology = SUB_TOPOLOGY.matcher(line);
      Matcher node = NODE.matcher(line);
      if (subTopology.matches()) {
        number = subTopology.group(1);
      } else if (node.matches()) {
        String name = number + " " + node.group(1) + " " + node.group(2);
        String prefix = node.group(3).equals("stores") ? number + " store " : name + " topic ";
        outline.add(name);
        for (String each : node.group(4).split(", ", -1)) {
          if (!each.isEmpty()) {
            outline.add(prefix + each);
          }
        }
      } else if (!line.matches("|Topologies:|(-->|<--).*")) {
        throw new IllegalArgumentException("expected a line of a topology, found " + line);
      }
    }
    return List.copyOf(outline);
  }
}
