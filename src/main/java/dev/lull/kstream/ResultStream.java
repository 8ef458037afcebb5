package dev.lull.kstream;

/** The streams of {@link Results}, each with the topic name under which the engine writes to it. */
enum ResultStream {
  OUTPUT("output"),
  ASIDE("aside"),
  OTHER_ASIDE("other-aside"),
  DEAD("dead"),
  REPLIES("output.replies"),
  INTERRUPTS("output.interrupts");

  final String topic;

  ResultStream(String topic) {
    this.topic = topic;
  }

  /** The name of the topology's node at which the stream starts. */
  String nodeIn(String chain) {
    return chain + "." + topic;
  }
}
