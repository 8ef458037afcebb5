package dev.lull.kstream;

import dev.lull.api.json.Json;
import java.util.function.Consumer;
import org.apache.kafka.streams.kstream.KStream;

/**
 * The tasks of one scatter.
 *
 * @param topic the name under which the engine writes them
 * @param receiver takes their stream when the chain is applied
 */
record TaskStream<K, E>(String topic, SerdeCodec<E> codec, Consumer<KStream<K, Task<E>>> receiver) {

  /** The name of the topology's node at which the stream starts. */
  String nodeIn(String chain) {
    return chain + "." + topic;
  }

  Task<E> read(Json task, SerdeTopics topics) {
    return RecordReader.task(task, payload -> codec.read(payload, topics));
  }

  @SuppressWarnings("unchecked") // ResultDecoder sends that node only these tasks
  void handOver(KStream<K, ?> tasks) {
    receiver.accept((KStream<K, Task<E>>) tasks);
  }
}
