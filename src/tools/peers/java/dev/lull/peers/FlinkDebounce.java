package dev.lull.peers;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.lull.bench.BatchRecord;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Properties;
import java.util.stream.Stream;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.common.functions.OpenContext;
import org.apache.flink.api.common.serialization.SerializationSchema;
import org.apache.flink.api.common.state.ValueState;
import org.apache.flink.api.common.state.ValueStateDescriptor;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.tuple.Tuple2;
import org.apache.flink.configuration.CheckpointingOptions;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.configuration.JobManagerOptions;
import org.apache.flink.configuration.PipelineOptions;
import org.apache.flink.configuration.RestOptions;
import org.apache.flink.configuration.RestartStrategyOptions;
import org.apache.flink.configuration.TaskManagerOptions;
import org.apache.flink.connector.base.DeliveryGuarantee;
import org.apache.flink.connector.kafka.sink.KafkaRecordSerializationSchema;
import org.apache.flink.connector.kafka.sink.KafkaSink;
import org.apache.flink.connector.kafka.sink.TransactionNamingStrategy;
import org.apache.flink.connector.kafka.source.KafkaSource;
import org.apache.flink.connector.kafka.source.enumerator.initializer.OffsetsInitializer;
import org.apache.flink.connector.kafka.source.reader.deserializer.KafkaRecordDeserializationSchema;
import org.apache.flink.core.execution.JobClient;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.streaming.api.functions.KeyedProcessFunction;
import org.apache.flink.util.Collector;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.producer.ProducerConfig;

/**
 * A debounce on Apache Flink, in one process: a keyed process function with timers, state on the
 * heap, checkpoints on disk, and the exactly-once Kafka sink. A result becomes visible with the
 * next checkpoint.
 */
public final class FlinkDebounce {
  private FlinkDebounce() {}

  public static void main(String[] arguments) throws Exception {
    PeerJob job = PeerJob.parse(arguments);
    Configuration settings = new Configuration();
    settings.set(
        CheckpointingOptions.CHECKPOINTING_INTERVAL,
        Duration.ofMillis(Long.parseLong(job.settings().get("checkpoint.ms"))));
    settings.set(CheckpointingOptions.CHECKPOINTS_DIRECTORY, job.stateDir().toUri().toString());
    settings.set(PipelineOptions.OBJECT_REUSE, true);
    // A type that fell back to Kryo would slow the job down, so that is an error.
    settings.set(PipelineOptions.GENERIC_TYPES, false);
    settings.set(RestartStrategyOptions.RESTART_STRATEGY, "none");
    Stream.of(RestOptions.BIND_ADDRESS, JobManagerOptions.BIND_HOST, TaskManagerOptions.BIND_HOST)
        .forEach(address -> settings.set(address, "127.0.0.1"));
    // As many subtasks as Lull has stream threads.
    int parallelism = Math.max(1, Runtime.getRuntime().availableProcessors() / 2);
    StreamExecutionEnvironment flink =
        StreamExecutionEnvironment.createLocalEnvironment(parallelism, settings);
    WatermarkStrategy<Tuple2<String, String>> watermarks =
        job.isLive()
            ? WatermarkStrategy.noWatermarks()
            : WatermarkStrategy.forMonotonousTimestamps();
    flink
        .fromSource(source(job), watermarks, "messages")
        .keyBy(message -> message.f0, Types.STRING)
        .process(new Debounce(job.silence(), job.isLive()))
        .sinkTo(sink(job));
    JobClient running = flink.executeAsync("debounce");
    System.out.println("lull ready");
    running.getJobExecutionResult().get();
  }

  private static KafkaSource<Tuple2<String, String>> source(PeerJob job) {
    Properties consumer = new Properties();
    consumer.putAll(job.settings("consumer."));
    return KafkaSource.<Tuple2<String, String>>builder()
        .setBootstrapServers(job.servers())
        .setTopics(job.input())
        .setGroupId(job.output())
        .setStartingOffsets(OffsetsInitializer.earliest())
        .setDeserializer(new KeyAndValue())
        .setProperties(consumer)
        .build();
  }

  private static KafkaSink<Tuple2<String, byte[]>> sink(PeerJob job) {
    Properties producer = new Properties();
    producer.putAll(job.settings("producer."));
    // The sink's default of an hour is more than a broker accepts.
    producer.put(ProducerConfig.TRANSACTION_TIMEOUT_CONFIG, "60000");
    return KafkaSink.<Tuple2<String, byte[]>>builder()
        .setBootstrapServers(job.servers())
        .setKafkaProducerConfig(producer)
        .setRecordSerializer(
            KafkaRecordSerializationSchema.<Tuple2<String, byte[]>>builder()
                .setTopic(job.output())
                .setKeySerializationSchema(new KeyBytes())
                .setValueSerializationSchema(new ValueBytes())
                .build())
        .setDeliveryGuarantee(DeliveryGuarantee.EXACTLY_ONCE)
        .setTransactionalIdPrefix(job.output())
        // The default would register a new transactional id for every checkpoint.
        .setTransactionNamingStrategy(TransactionNamingStrategy.POOLING)
        .build();
  }

  /** Flink cannot find the type of a lambda in this place. */
  private record KeyBytes() implements SerializationSchema<Tuple2<String, byte[]>> {
    @Override
    public byte[] serialize(Tuple2<String, byte[]> batch) {
      return batch.f0.getBytes(UTF_8);
    }
  }

  private record ValueBytes() implements SerializationSchema<Tuple2<String, byte[]>> {
    @Override
    public byte[] serialize(Tuple2<String, byte[]> batch) {
      return batch.f1;
    }
  }

  private static final class KeyAndValue
      implements KafkaRecordDeserializationSchema<Tuple2<String, String>> {
    private static final long serialVersionUID = 1;

    @Override
    public void deserialize(
        ConsumerRecord<byte[], byte[]> record, Collector<Tuple2<String, String>> out) {
      out.collect(Tuple2.of(new String(record.key(), UTF_8), new String(record.value(), UTF_8)));
    }

    @Override
    public TypeInformation<Tuple2<String, String>> getProducedType() {
      return Types.TUPLE(Types.STRING, Types.STRING);
    }
  }

  /**
   * A window has one timer, which is set again if it fires before the silence is over. That is
   * cheaper than a timer for each message. Live traffic gets processing-time timers, which wait for
   * no watermark and fire on a quiet topic. A backlog needs event-time timers.
   */
  private static final class Debounce
      extends KeyedProcessFunction<String, Tuple2<String, String>, Tuple2<String, byte[]>> {
    private static final long serialVersionUID = 1;

    private final long silence;
    private final boolean isLive;
    private transient ValueState<List<String>> window;

    Debounce(long silence, boolean isLive) {
      this.silence = silence;
      this.isLive = isLive;
    }

    @Override
    public void open(OpenContext context) {
      window =
          getRuntimeContext()
              .getState(new ValueStateDescriptor<>("window", Types.LIST(Types.STRING)));
    }

    @Override
    public void processElement(
        Tuple2<String, String> message, Context context, Collector<Tuple2<String, byte[]>> out)
        throws IOException {
      long time = context.timestamp();
      List<String> messages = window.value();
      // The watermark follows the slowest partition, so the next burst may come before the timer.
      if (messages != null && time >= BatchRecord.dueTime(messages, silence)) {
        flush(message.f0, messages, out);
        messages = null;
      }
      if (messages == null) {
        messages = new ArrayList<>();
        setTimer(context, time + silence);
      }
      messages.add(BatchRecord.withTimestamp(time, message.f1));
      window.update(messages);
    }

    @Override
    public void onTimer(long time, OnTimerContext context, Collector<Tuple2<String, byte[]>> out)
        throws IOException {
      List<String> messages = window.value();
      if (messages == null) {
        return;
      }
      long due = BatchRecord.dueTime(messages, silence);
      if (time < due) {
        setTimer(context, due);
      } else {
        flush(context.getCurrentKey(), messages, out);
        window.clear();
      }
    }

    private void setTimer(Context context, long time) {
      if (isLive) {
        context.timerService().registerProcessingTimeTimer(time);
      } else {
        context.timerService().registerEventTimeTimer(time);
      }
    }

    private void flush(String key, List<String> messages, Collector<Tuple2<String, byte[]>> out) {
      out.collect(Tuple2.of(key, BatchRecord.of(key, messages, silence)));
    }
  }
}
