package dev.lull.app.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.lull.api.fault.FatalException;
import dev.lull.api.report.StatusUpdate;
import dev.lull.api.step.Header;
import dev.lull.api.step.RawRecord;
import dev.lull.api.step.Signal;
import dev.lull.app.config.Configuration;
import dev.lull.engine.Pipeline;
import dev.lull.engine.RequestKeys;
import dev.lull.infra.kafka.TopicAdmin;
import dev.lull.kafka.KafkaRecords;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.kafka.clients.producer.ProducerRecord;

/**
 * Builds the records that reach a key's state on whichever instance owns it. They go through the
 * pipeline's redrive topic, so other readers of its input do not see them.
 */
public final class KeyRecords {
  private KeyRecords() {}

  /**
   * Without repartitioning, the key may be in any partition, since its producer chose one. With
   * repartitioning, one record is enough: it is sent on to the key's partition.
   */
  public static List<ProducerRecord<byte[], byte[]>> toPipeline(
      TopicAdmin topics, Pipeline pipeline, String key, Header header, byte[] value)
      throws InterruptedException {
    int partitions = pipeline.repartitions() ? 1 : partitionsOf(topics, pipeline.redriveTopic());
    return IntStream.range(0, partitions)
        .mapToObj(
            partition ->
                new ProducerRecord<>(
                    pipeline.redriveTopic(),
                    partition,
                    key.getBytes(UTF_8),
                    value,
                    KafkaRecords.headers(List.of(header))))
        .toList();
  }

  /**
   * A {@code forget} signal for each pipeline that can have this key, and the record that drops the
   * status of the key's requests.
   */
  public static List<ProducerRecord<byte[], byte[]>> forget(
      TopicAdmin topics, Configuration file, String key) throws InterruptedException {
    String requestsTopic = StatusUpdate.topic(file.application());
    partitionsOf(topics, requestsTopic);
    RawRecord forget = RequestKeys.forget(key, System.currentTimeMillis());
    List<ProducerRecord<byte[], byte[]>> records = new ArrayList<>();
    records.add(
        new ProducerRecord<>(
            requestsTopic,
            null,
            forget.key(),
            forget.value(),
            KafkaRecords.headers(forget.headers())));
    for (Pipeline pipeline : file.pipelines()) {
      if (key.getBytes(UTF_8).length <= pipeline.limits().key()) {
        records.addAll(
            toPipeline(
                topics,
                pipeline,
                key,
                Header.of(Header.SIGNAL, Signal.FORGET.wireName()),
                new byte[0]));
      }
    }
    return records;
  }

  private static int partitionsOf(TopicAdmin topics, String topic) throws InterruptedException {
    return topics
        .partitions(topic)
        .orElseThrow(
            () ->
                FatalException.failed(
                    "the topic " + topic + " does not exist; has this file run on this cluster?"));
  }
}
