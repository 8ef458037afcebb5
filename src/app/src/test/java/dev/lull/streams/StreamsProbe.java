package dev.lull.streams;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.lull.testing.TestKafka;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BiConsumer;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.Callback;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.clients.producer.RecordMetadata;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.TimeoutException;
import org.apache.kafka.common.header.internals.RecordHeaders;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.apache.kafka.common.utils.Bytes;
import org.apache.kafka.common.utils.Time;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.Topology;
import org.apache.kafka.streams.processor.StateStore;
import org.apache.kafka.streams.processor.StateStoreContext;
import org.apache.kafka.streams.processor.api.Processor;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;
import org.apache.kafka.streams.processor.internals.DefaultKafkaClientSupplier;
import org.apache.kafka.streams.processor.internals.InternalProcessorContext;
import org.apache.kafka.streams.query.Position;
import org.apache.kafka.streams.state.Stores;
import org.apache.kafka.streams.state.internals.AbstractStoreBuilder;
import org.apache.kafka.streams.state.internals.CacheFlushListener;
import org.apache.kafka.streams.state.internals.CachedStateStore;

/**
 * A Streams application with one task, which records the calls that Streams makes to its store, its
 * processor and its clients. It hooks into Streams as Lull does, but runs none of Lull's code.
 */
final class StreamsProbe implements AutoCloseable {
  static final String HEAP_STORE = "heap";
  static final String KEY_VALUE_STORE = "keyValue";

  /** One call from Streams, with the thread that made it. */
  record Call(String name, Thread thread) {}

  final List<Call> calls = new CopyOnWriteArrayList<>();

  /** While this is set, the next commit times out. */
  final AtomicBoolean failNextCommit = new AtomicBoolean();

  volatile String transactionalId;

  private final KafkaStreams streams;
  private volatile Thread pollingThread;

  /** {@code onRecord} runs on the stream thread, with the value of each record of {@code @.in}. */
  StreamsProbe(
      TestKafka kafka, Path stateDir, BiConsumer<String, ProcessorContext<Void, Void>> onRecord) {
    Properties settings = new Properties();
    settings.put(StreamsConfig.APPLICATION_ID_CONFIG, kafka.name);
    settings.put(StreamsConfig.BOOTSTRAP_SERVERS_CONFIG, kafka.cluster.servers());
    settings.put(StreamsConfig.STATE_DIR_CONFIG, stateDir.toString());
    settings.put(StreamsConfig.PROCESSING_GUARANTEE_CONFIG, StreamsConfig.EXACTLY_ONCE_V2);
    settings.put(StreamsConfig.POLL_MS_CONFIG, 20);
    settings.put(ConsumerConfig.FETCH_MAX_WAIT_MS_CONFIG, 20);
    settings.put(ConsumerConfig.GROUP_INSTANCE_ID_CONFIG, "probe");
    streams =
        new KafkaStreams(topology(kafka.expandName("@.in"), onRecord), settings, new Clients());
    streams.start();
    TestKafka.eventually().until(() -> names().contains("processor.init"));
  }

  List<String> names() {
    return calls.stream().map(Call::name).toList();
  }

  List<Call> calls(String name) {
    return calls.stream().filter(call -> call.name.equals(name)).toList();
  }

  @Override
  public void close() {
    streams.close();
  }

  private void record(String name) {
    calls.add(new Call(name, Thread.currentThread()));
  }

  private Topology topology(
      String input, BiConsumer<String, ProcessorContext<Void, Void>> onRecord) {
    Topology topology = new Topology();
    topology.addSource("input", new StringDeserializer(), new StringDeserializer(), input);
    topology.addProcessor("probe", () -> new ProbeProcessor(onRecord), "input");
    topology.addStateStore(
        new AbstractStoreBuilder<byte[], byte[], HeapStore>(HEAP_STORE, null, null, Time.SYSTEM) {
          @Override
          public HeapStore build() {
            return new HeapStore();
          }
        },
        "probe");
    topology.addStateStore(
        Stores.keyValueStoreBuilder(
            Stores.persistentKeyValueStore(KEY_VALUE_STORE), Serdes.String(), Serdes.String()),
        "probe");

    return topology;
  }

  private final class ProbeProcessor implements Processor<String, String, Void, Void> {
    private final BiConsumer<String, ProcessorContext<Void, Void>> onRecord;
    private ProcessorContext<Void, Void> context;

    ProbeProcessor(BiConsumer<String, ProcessorContext<Void, Void>> onRecord) {
      this.onRecord = onRecord;
    }

    @Override
    public void init(ProcessorContext<Void, Void> context) {
      this.context = context;
      record("processor.init");
    }

    @Override
    public void process(Record<String, String> record) {
      record("process " + record.value());
      onRecord.accept(record.value(), context);
    }

    @Override
    public void close() {
      record("processor.close");
    }
  }

  /** Like {@code SlotStore}, it writes to its changelog only when Streams flushes its cache. */
  final class HeapStore implements StateStore, CachedStateStore<byte[], byte[]> {
    private InternalProcessorContext<?, ?> context;
    private String unwritten;

    void writeAtCommit(String value) {
      unwritten = value;
    }

    /** Adds a call to the probe's list, for code that has only the processor's context. */
    void record(String name) {
      StreamsProbe.this.record(name);
    }

    @Override
    public void init(StateStoreContext storeContext, StateStore root) {
      context = (InternalProcessorContext<?, ?>) storeContext;
      record("store.init");
      storeContext.register(root, (key, value) -> record("restore " + new String(value, UTF_8)));
    }

    @Override
    public void flushCache() {
      if (unwritten != null) {
        record("flushCache " + unwritten);
        byte[] bytes = unwritten.getBytes(UTF_8);
        context.logChange(
            name(),
            Bytes.wrap(bytes),
            bytes,
            System.currentTimeMillis(),
            new RecordHeaders(),
            Position.emptyPosition());
        unwritten = null;
      }
    }

    @Override
    public void close() {
      record("store.close");
      context = null;
      unwritten = null;
    }

    @Override
    public void clearCache() {}

    @Override
    public boolean setFlushListener(CacheFlushListener<byte[], byte[]> listener, boolean old) {
      return false;
    }

    @Override
    public String name() {
      return HEAP_STORE;
    }

    @Override
    public boolean persistent() {
      return false;
    }

    @Override
    public boolean isOpen() {
      return context != null;
    }
  }

  private final class Clients extends DefaultKafkaClientSupplier {
    @Override
    public Consumer<byte[], byte[]> getConsumer(Map<String, Object> settings) {
      return new KafkaConsumer<>(
          settings, new ByteArrayDeserializer(), new ByteArrayDeserializer()) {
        @Override
        public ConsumerRecords<byte[], byte[]> poll(Duration timeout) {
          if (!Thread.currentThread().equals(pollingThread)) {
            pollingThread = Thread.currentThread();
            record("first poll");
          }
          return super.poll(timeout);
        }

        @Override
        public void pause(Collection<TopicPartition> partitions) {
          if (!paused().containsAll(partitions)) {
            record("pause");
          }
          super.pause(partitions);
        }

        @Override
        public void resume(Collection<TopicPartition> partitions) {
          if (partitions.stream().anyMatch(paused()::contains)) {
            record("resume");
          }
          super.resume(partitions);
        }
      };
    }

    @Override
    public Producer<byte[], byte[]> getProducer(Map<String, Object> settings) {
      transactionalId = (String) settings.get(ProducerConfig.TRANSACTIONAL_ID_CONFIG);
      return new KafkaProducer<>(settings, new ByteArraySerializer(), new ByteArraySerializer()) {
        @Override
        public Future<RecordMetadata> send(
            ProducerRecord<byte[], byte[]> record, Callback callback) {
          record("send");
          return super.send(record, callback);
        }

        @Override
        public void commitTransaction() {
          if (failNextCommit.getAndSet(false)) {
            record("failed commit");
            throw new TimeoutException("the probe fails this commit");
          }
          super.commitTransaction();
          record("commit");
        }
      };
    }
  }
}
