package dev.lull.app.admin;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.fault.FatalException;
import dev.lull.api.json.Json;
import dev.lull.api.report.StatusUpdate;
import dev.lull.api.step.Header;
import dev.lull.api.step.Signal;
import dev.lull.app.client.KeyRecords;
import dev.lull.app.config.Configuration;
import dev.lull.engine.Pipeline;
import dev.lull.infra.http.HttpErrorException;
import dev.lull.infra.kafka.LazyConsumer;
import dev.lull.infra.service.SharedResources;
import dev.lull.kafka.KafkaRecords;
import dev.lull.streams.store.InternalNames;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.clients.producer.RecordMetadata;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/**
 * Inspects and signals a key's state on whichever instance owns it. Requests and signals go through
 * the pipeline's redrive topic, and responses come back as status updates, so instances never
 * connect to each other.
 */
final class RemoteStateQuery implements AutoCloseable {
  private static final long TIMEOUT_MILLIS = 3000;

  private final SharedResources resources;

  /** Guards {@link #producer}, so that a write never waits for a query. */
  private final Object producerLock = new Object();

  private @Nullable KafkaProducer<byte[], byte[]> producer;
  private final LazyConsumer lazyConsumer;

  RemoteStateQuery(SharedResources resources) {
    this.resources = resources;
    this.lazyConsumer =
        new LazyConsumer(resources.cluster(), Map.of(ConsumerConfig.FETCH_MAX_WAIT_MS_CONFIG, 20));
  }

  /** Writes to the pipeline's first input, and says where the record landed. */
  Json send(Pipeline pipeline, String key, byte[] value, List<Header> headers)
      throws InterruptedException {
    RecordMetadata written =
        write(
                List.of(
                    new ProducerRecord<>(
                        pipeline.from().get(0),
                        null,
                        key.getBytes(UTF_8),
                        value,
                        KafkaRecords.headers(headers))))
            .get(0);
    return Json.of(
        ok().put("record", written.topic() + "-" + written.partition() + "-" + written.offset()));
  }

  Json signal(Pipeline pipeline, String key, Signal signal, byte[] value)
      throws InterruptedException {
    write(
        KeyRecords.toPipeline(
            resources.topics(), pipeline, key, Header.of(Header.SIGNAL, signal.wireName()), value));
    return Json.of(ok());
  }

  Json forget(Configuration file, String key) throws InterruptedException {
    write(KeyRecords.forget(resources.topics(), file, key));
    return Json.of(ok());
  }

  Json inspect(Pipeline pipeline, String key) throws InterruptedException {
    String id = newQuestionId();
    List<ProducerRecord<byte[], byte[]>> requests =
        KeyRecords.toPipeline(
            resources.topics(), pipeline, key, Header.of(Header.INSPECT, id), new byte[0]);
    List<Json> responses = ask(id, requests);
    ObjectNode state =
        Json.object()
            .put("key", key)
            .put("now", System.currentTimeMillis())
            .put("complete", responses.size() >= requests.size());
    ArrayNode open = state.putArray("open");
    responses.forEach(response -> response.tree().forEach(open::add));
    return Json.of(state);
  }

  /** Asks every partition for its oldest open slots after the cursor; see {@link OpenKeysPage}. */
  Json listOpen(Pipeline pipeline, String cursor, int limit) throws InterruptedException {
    String topicOfTasks =
        pipeline.repartitions()
            ? new InternalNames(pipeline.id()).repartitionTopic()
            : pipeline.redriveTopic();
    int partitions =
        resources.topics().partitions(topicOfTasks).orElseThrow(HttpErrorException::unavailable);
    OpenKeysPage page = new OpenKeysPage(cursor, partitions, limit);
    byte[][] keys = keyForEachPartition(partitions);
    String id = newQuestionId();
    List<ProducerRecord<byte[], byte[]>> requests =
        page.queries().stream()
            .map(
                query ->
                    new ProducerRecord<>(
                        pipeline.redriveTopic(),
                        pipeline.repartitions() ? 0 : query.partition(),
                        keys[query.partition()],
                        query.toJson().bytes(),
                        KafkaRecords.headers(List.of(Header.of(Header.INSPECT, id)))))
            .toList();
    return Json.of(page.merge(ask(id, requests)).put("now", System.currentTimeMillis()));
  }

  /** A pipeline that repartitions sends a question on to the partition of its key's hash. */
  private static byte[][] keyForEachPartition(int partitions) {
    byte[][] keys = new byte[partitions][];
    int found = 0;
    for (int number = 0; found < partitions; number++) {
      byte[] key = ("lull-open-keys-" + number).getBytes(UTF_8);
      int partition = KafkaRecords.partitionOf(key, partitions);
      if (keys[partition] == null) {
        keys[partition] = key;
        found++;
      }
    }
    return keys;
  }

  private static String newQuestionId() {
    return "inspection." + UUID.randomUUID();
  }

  /** Waits for as many responses as there are requests, and returns those that came in time. */
  private synchronized List<Json> ask(String id, List<ProducerRecord<byte[], byte[]>> requests)
      throws InterruptedException {
    String topic = StatusUpdate.topic(resources.application());
    TopicPartition responsePartition =
        new TopicPartition(
            topic,
            KafkaRecords.partitionOf(
                id.getBytes(UTF_8),
                resources.topics().partitions(topic).orElseThrow(HttpErrorException::unavailable)));
    KafkaConsumer<byte[], byte[]> consumer = lazyConsumer.get();
    consumer.assign(List.of(responsePartition));
    consumer.seekToEnd(List.of(responsePartition));
    consumer.position(responsePartition, Duration.ofMillis(TIMEOUT_MILLIS));
    write(requests);
    List<Json> responses = new ArrayList<>();
    for (long deadline = System.currentTimeMillis() + TIMEOUT_MILLIS;
        responses.size() < requests.size() && System.currentTimeMillis() < deadline; ) {
      for (ConsumerRecord<byte[], byte[]> record : consumer.poll(Duration.ofMillis(50))) {
        if (Arrays.equals(record.key(), id.getBytes(UTF_8))
            && StatusUpdate.FORMAT.decode(record.value())
                instanceof StatusUpdate.Progress response) {
          responses.add(requireNonNull(response.response()));
        }
      }
    }
    return responses;
  }

  @Override
  public synchronized void close() {
    synchronized (producerLock) {
      Optional.ofNullable(producer).ifPresent(made -> made.close(Duration.ZERO));
    }
    lazyConsumer.close();
  }

  private KafkaProducer<byte[], byte[]> producer() {
    synchronized (producerLock) {
      if (producer == null) {
        producer =
            resources
                .cluster()
                .producer(
                    Map.of(
                        ProducerConfig.LINGER_MS_CONFIG,
                        0,
                        ProducerConfig.MAX_BLOCK_MS_CONFIG,
                        TIMEOUT_MILLIS,
                        ProducerConfig.REQUEST_TIMEOUT_MS_CONFIG,
                        (int) TIMEOUT_MILLIS,
                        ProducerConfig.DELIVERY_TIMEOUT_MS_CONFIG,
                        (int) TIMEOUT_MILLIS));
      }
      return producer;
    }
  }

  private List<RecordMetadata> write(List<ProducerRecord<byte[], byte[]>> records)
      throws InterruptedException {
    List<RecordMetadata> written = new ArrayList<>();
    try {
      for (Future<RecordMetadata> each : records.stream().map(producer()::send).toList()) {
        written.add(each.get(TIMEOUT_MILLIS, TimeUnit.MILLISECONDS));
      }
    } catch (ExecutionException | TimeoutException e) {
      throw FatalException.from("cannot write to " + records.get(0).topic(), e);
    }
    return written;
  }

  private static ObjectNode ok() {
    return Json.object().put("ok", true);
  }
}
