package dev.lull.bench;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.infra.kafka.TopicScanner;
import dev.lull.testing.TestKafka;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import java.util.function.Consumer;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.zip.CRC32C;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;

/**
 * A workload's input in Kafka, which is loaded once for all starts, and the audit of what a
 * contender made of it. A contender may be stopped before the end, so each partition of its output
 * must be right and complete as far as it goes.
 */
final class Backlog {
  final Workload workload;
  private final TestKafka kafka;

  /** The checksums of the values, by topic, partition and offset. */
  private final int[][][] checksums;

  private Backlog(TestKafka kafka, Workload workload, int[][][] checksums) {
    this.kafka = kafka;
    this.workload = workload;
    this.checksums = checksums;
  }

  @SuppressWarnings("FutureReturnValueIgnored") // the end offsets are checked afterwards
  static Backlog load(TestKafka kafka, Workload workload)
      throws InterruptedException, ExecutionException {
    List<String> topics = workload.topics();
    IntStream.Builder[][] sums = new IntStream.Builder[topics.size()][Workload.PARTITIONS];
    for (int topic = 0; topic < sums.length; topic++) {
      kafka.create(topics.get(topic), Workload.PARTITIONS);
      Arrays.setAll(sums[topic], partition -> IntStream.builder());
    }
    try (var producer =
        kafka.cluster.producer(
            Map.of(
                ProducerConfig.LINGER_MS_CONFIG,
                20,
                ProducerConfig.BATCH_SIZE_CONFIG,
                128 * 1024))) {
      for (int tick = 0; tick < workload.ticks(); tick++) {
        Workload.Input input = workload.inputAt(tick);
        if (input != null) {
          ProducerRecord<byte[], byte[]> record = input.toRecord(workload.timeOf(tick));
          producer.send(record);
          sums[topics.indexOf(input.topic())][input.partition()].add(checksum(record.value()));
        }
      }
    }
    int[][][] checksums = new int[sums.length][][];
    for (int topic = 0; topic < sums.length; topic++) {
      checksums[topic] =
          Arrays.stream(sums[topic]).map(sum -> sum.build().toArray()).toArray(int[][]::new);
      assertThat(kafka.sumOfEndOffsets(topics.get(topic)))
          .as("records in %s", topics.get(topic))
          .isEqualTo(count(checksums[topic]));
    }
    return new Backlog(kafka, workload, checksums);
  }

  long records() {
    return Arrays.stream(checksums).mapToLong(Backlog::count).sum();
  }

  /** The partitions of an output topic that must get records. */
  List<TopicPartition> usedPartitions(String output) {
    return TopicScanner.partitions(output, Workload.PARTITIONS).stream()
        .filter(partition -> checksums[0][partition.partition()].length > 0)
        .toList();
  }

  /** Checks the workload's results, and returns the sorted timestamps of each partition's. */
  List<long[]> auditResults(String output) {
    workload
        .sideOutputChecks()
        .forEach(
            (suffix, check) ->
                assertThat(auditUnits(output + suffix, check))
                    .as("the partitions of %s", output + suffix)
                    .allMatch(times -> times.length > 0, "has records"));
    return auditUnits(output, workload.outputCheck());
  }

  /** Checks that the output is the input in order, and returns timestamps as for results. */
  List<long[]> auditCopies(String output) {
    return forEachPartition(
        output,
        partition -> {
          int[] copied = new int[checksums.length];
          LongStream.Builder times = LongStream.builder();
          read(
              new TopicPartition(output, partition),
              record -> {
                copied[sourceOf(record, copied)]++;
                times.add(record.timestamp());
              });
          return times.build().sorted().toArray();
        });
  }

  /** The input topic whose next record this is a copy of. */
  private int sourceOf(ConsumerRecord<byte[], byte[]> copy, int[] copied) {
    int checksum = checksum(copy.value());
    for (int topic = 0; topic < copied.length; topic++) {
      int[] input = checksums[topic][copy.partition()];
      if (copied[topic] < input.length && input[copied[topic]] == checksum) {
        return topic;
      }
    }
    throw new AssertionError("not the next input record: " + new String(copy.value(), UTF_8));
  }

  private List<long[]> auditUnits(String topic, Workload.Check check) {
    return forEachPartition(
        topic, partition -> auditUnits(new TopicPartition(topic, partition), check));
  }

  private long[] auditUnits(TopicPartition partition, Workload.Check check) {
    BitSet seen = new BitSet();
    LongStream.Builder times = LongStream.builder();
    read(
        partition,
        record -> {
          int unit = check.unitOf(record.value());
          if (unit >= workload.units()) {
            return;
          }
          String key = new String(record.key(), UTF_8);
          if (seen.get(unit)
              || !key.equals(workload.keyOf(unit))
              || Workload.partitionOf(key) != partition.partition()) {
            throw new AssertionError(
                "unit %d is repeated or misplaced in %s, with the key %s"
                    .formatted(unit, partition, key));
          }
          seen.set(unit);
          times.add(record.timestamp());
        });
    // Units that are due in the same millisecond may come in any order.
    int reached = seen.length() - Workload.TICKS_PER_MILLISECOND;
    for (int unit = seen.nextClearBit(0); unit < reached; unit = seen.nextClearBit(unit + 1)) {
      if (Workload.partitionOf(workload.keyOf(unit)) == partition.partition()) {
        throw new AssertionError("unit " + unit + " is missing from " + partition);
      }
    }
    return times.build().sorted().toArray();
  }

  private List<long[]> forEachPartition(String topic, IntFunction<long[]> audit) {
    return usedPartitions(topic).parallelStream()
        .map(partition -> audit.apply(partition.partition()))
        .toList();
  }

  private void read(TopicPartition partition, Consumer<ConsumerRecord<byte[], byte[]>> onRecord) {
    Map<String, Object> settings =
        Map.of(
            ConsumerConfig.MAX_POLL_RECORDS_CONFIG, 10_000,
            ConsumerConfig.MAX_PARTITION_FETCH_BYTES_CONFIG, 4 << 20,
            ConsumerConfig.RECEIVE_BUFFER_CONFIG, 4 << 20);
    try (var consumer = kafka.cluster.consumer(settings)) {
      TopicScanner.scan(consumer, List.of(partition), polled -> polled.forEach(onRecord));
    }
  }

  private static long count(int[][] partitions) {
    return Arrays.stream(partitions).mapToLong(partition -> partition.length).sum();
  }

  private static int checksum(byte[] value) {
    CRC32C crc = new CRC32C();
    crc.update(value);
    return (int) crc.getValue();
  }
}
