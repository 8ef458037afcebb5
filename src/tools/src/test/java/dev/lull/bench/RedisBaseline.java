package dev.lull.bench;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.lull.infra.kafka.KafkaCluster;
import dev.lull.infra.kafka.TopicScanner;
import dev.lull.streams.topology.BaselineProperties;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.streams.StreamsConfig;
import redis.clients.jedis.Jedis;
import redis.clients.jedis.Pipeline;
import redis.clients.jedis.Response;

/**
 * A debounce on Redis, with a list for each key and a sorted set of deadlines. One pipelined Lua
 * call adds a partition's polled messages and returns the windows that are due. It uses the same
 * topics as the other contenders, but at least once, without transactions.
 */
public final class RedisBaseline {
  private static final String ADD_AND_TAKE =
      """
      local deadlines = KEYS[1]
      for i = 2, #ARGV, 3 do
        redis.call('RPUSH', ARGV[i], ARGV[i + 2])
        redis.call('ZADD', deadlines, ARGV[i + 1], ARGV[i])
      end
      local windows = {}
      for _, key in ipairs(redis.call('ZRANGEBYSCORE', deadlines, '-inf', ARGV[1])) do
        windows[#windows + 1] = {key, redis.call('LRANGE', key, 0, -1)}
        redis.call('UNLINK', key)
      end
      redis.call('ZREMRANGEBYSCORE', deadlines, '-inf', ARGV[1])
      return windows
      """;

  private final KafkaProducer<byte[], byte[]> producer;
  private final Jedis redis;
  private final String script;
  private final String output;
  private final long silence;
  private final Map<TopicPartition, Long> clocks = new HashMap<>();

  private RedisBaseline(
      KafkaProducer<byte[], byte[]> producer, Jedis redis, String output, long silence) {
    this.producer = producer;
    this.redis = redis;
    this.script = redis.scriptLoad(ADD_AND_TAKE);
    this.output = output;
    this.silence = silence;
  }

  /** Takes {@link Job#arguments}, and then the port of Redis. */
  public static void main(String[] arguments) {
    KafkaCluster cluster = new KafkaCluster(arguments[0], Map.of());
    StreamsConfig tuning =
        new StreamsConfig(BaselineProperties.of(arguments[2], arguments[0], Path.of("unused")));
    Map<String, Object> producer = new HashMap<>(tuning.getProducerConfigs("redis"));
    producer.remove(ProducerConfig.TRANSACTIONAL_ID_CONFIG);
    Map<String, Object> consumer =
        Map.of(
            ConsumerConfig.GROUP_ID_CONFIG,
            arguments[2],
            ConsumerConfig.MAX_POLL_RECORDS_CONFIG,
            5000);
    try (var in = cluster.consumer(consumer);
        var out = cluster.producer(producer);
        Jedis redis = new Jedis("127.0.0.1", Integer.parseInt(arguments[6]), 60_000)) {
      RedisBaseline baseline =
          new RedisBaseline(out, redis, arguments[2], Long.parseLong(arguments[3]));
      in.assign(TopicScanner.partitions(arguments[1], Workload.PARTITIONS));
      System.out.println("lull ready");
      while (!Thread.currentThread().isInterrupted()) {
        baseline.process(in.poll(Duration.ofMillis(100)));
        in.commitAsync();
      }
    }
  }

  @SuppressWarnings({"unchecked", "FutureReturnValueIgnored"}) // the output is checked afterwards
  private void process(ConsumerRecords<byte[], byte[]> polled) {
    List<Response<Object>> replies = new ArrayList<>();
    try (Pipeline pipeline = redis.pipelined()) {
      for (TopicPartition partition : polled.partitions()) {
        List<String> deadlines = List.of("deadlines:" + partition.partition());
        List<String> arguments = new ArrayList<>(List.of(""));
        long since = clocks.getOrDefault(partition, Long.MIN_VALUE);
        for (ConsumerRecord<byte[], byte[]> record : polled.records(partition)) {
          // A call must span less than the silence, or two bursts of one key could merge.
          if (record.timestamp() >= since + silence) {
            since = record.timestamp();
            replies.add(call(pipeline, deadlines, arguments, since));
            arguments = new ArrayList<>(List.of(""));
          }
          arguments.add(new String(record.key(), UTF_8));
          arguments.add(Long.toString(record.timestamp() + silence));
          arguments.add(
              BatchRecord.withTimestamp(record.timestamp(), new String(record.value(), UTF_8)));
          clocks.put(partition, record.timestamp());
        }
        replies.add(call(pipeline, deadlines, arguments, clocks.get(partition)));
      }
    }
    for (Response<Object> reply : replies) {
      for (List<?> window : (List<List<?>>) reply.get()) {
        String key = (String) window.get(0);
        producer.send(
            new ProducerRecord<>(
                output,
                key.getBytes(UTF_8),
                BatchRecord.of(key, (List<String>) window.get(1), silence)));
      }
    }
  }

  private Response<Object> call(
      Pipeline pipeline, List<String> keys, List<String> arguments, long now) {
    arguments.set(0, Long.toString(now));
    return pipeline.evalsha(script, keys, arguments);
  }
}
