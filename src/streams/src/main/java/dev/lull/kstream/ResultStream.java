package dev.lull.kstream;

/** The streams of {@link Results}, each with the topic name under which the engine writes to it. */
enum ResultStream {
  OUTPUT("output", "output"),
  ASIDE("aside", "aside"),
  OTHER_ASIDE("other-aside", "otherAside"),
  DEAD("dead", "dead"),
  REPLIES("output.replies", "replies"),
  INTERRUPTS("output.interrupts", "interrupts");

  final String topic;

  /** The method of {@link Results} that gives the stream. */
  final String method;

  ResultStream(String topic, String method) {
    this.topic = topic;
    this.method = method;
  }

  /** The name of the topology's node at which the stream starts. */
  String nodeIn(String chain) {
    return chain + "." + topic;
  }
}
