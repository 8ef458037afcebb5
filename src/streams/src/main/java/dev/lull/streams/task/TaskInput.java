package dev.lull.streams.task;

import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.step.RawRecord;
import dev.lull.api.step.RecordOrigin;
import dev.lull.engine.CrashGuard;
import dev.lull.engine.InputDecoder;
import dev.lull.engine.InputEvent;
import dev.lull.engine.Pipeline;
import dev.lull.engine.PipelineRuntime;
import dev.lull.engine.RecordSink;
import dev.lull.engine.ValueFormats;
import dev.lull.kafka.KafkaRecords;
import dev.lull.streams.progress.InputProgress;
import java.util.List;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.errors.InterruptException;
import org.apache.kafka.streams.processor.api.Record;
import org.apache.kafka.streams.processor.api.RecordMetadata;
import org.jspecify.annotations.Nullable;

/** Decodes a task's input records, and dead-letters the invalid ones. */
public final class TaskInput {
  /** Takes a task's input records in order. */
  interface Receiver {
    /** {@code event} is null if the record was sent to the dead-letter topic. */
    void receive(@Nullable InputEvent event, long time);
  }

  private static final long SCHEMA_POLL_MILLIS = 20;

  private final TaskContext context;
  private final InputProgress progress;
  private final InputDecoder decoder;
  private final CrashFile crashFile;
  private final boolean waitsForSchemas;

  TaskInput(
      PipelineRuntime runtime,
      TaskContext context,
      InputProgress progress,
      RecordSink sink,
      CrashFile crashFile,
      StreamsHost host) {
    this.waitsForSchemas =
        !host.holdsBackRecords() && runtime.pipeline().formats().in() == ValueFormats.In.AVRO;
    this.progress = progress;
    this.crashFile = crashFile;
    this.context = context;
    this.decoder = new InputDecoder(runtime, sink);
  }

  /** The topics that a pipeline consumes: its configured inputs and its redrive topic. */
  public static List<String> topics(Pipeline pipeline) {
    return Stream.concat(pipeline.inputTopics().stream(), Stream.of(pipeline.redriveTopic()))
        .toList();
  }

  /**
   * The timestamp for Streams, which drops a record with a negative one, and postpones one from the
   * future.
   */
  public static long timestampOf(ConsumerRecord<?, ?> record, long now) {
    return Math.max(0, Math.min(record.timestamp(), now));
  }

  /** Passes on what Streams has delivered, which is one record or a {@link RecordRun}. */
  void read(Record<RoutingKey, byte[]> record, Receiver receiver) {
    RecordMetadata consumed = consumed();
    RecordRun run = RecordRun.in(record.headers());
    long lastOffset = consumed == null ? 0 : consumed.offset();
    if (run == null) {
      RecordMetadata metadata = context.origin();
      read(
          new RawRecord(
              record.key() == null ? null : record.key().key(),
              record.value(),
              KafkaRecords.headers(record.headers())),
          new RecordOrigin(
              metadata.topic(), metadata.partition(), metadata.offset(), record.timestamp()),
          receiver);
    } else {
      long now = System.currentTimeMillis();
      for (ConsumerRecord<byte[], byte[]> each : run.records()) {
        lastOffset = each.offset();
        read(
            KafkaRecords.toRaw(each),
            new RecordOrigin(each.topic(), each.partition(), lastOffset, timestampOf(each, now)),
            receiver);
      }
    }
    if (consumed != null) {
      progress.processed(consumed.topic(), lastOffset, record.timestamp());
    }
  }

  /** See {@link InputProgress#quietUntil}. Call it before {@link #read}. */
  long quietUntil() {
    RecordMetadata consumed = consumed();
    return consumed == null ? 0 : progress.quietUntil(consumed.topic(), consumed.offset());
  }

  /** The record that the task is processing. There is none in a user's punctuation. */
  private @Nullable RecordMetadata consumed() {
    RecordMetadata metadata = context.streams().recordMetadata().orElse(null);
    return metadata == null || metadata.topic() == null || metadata.offset() < 0 ? null : metadata;
  }

  /**
   * The time is capped at the wall clock, so that a producer with a fast clock cannot move it
   * ahead.
   */
  private void read(RawRecord raw, RecordOrigin origin, Receiver receiver) {
    while (waitsForSchemas && !decoder.isReadyFor(raw, origin)) {
      try {
        Thread.sleep(SCHEMA_POLL_MILLIS);
      } catch (InterruptedException e) {
        throw new InterruptException(e);
      }
    }
    long time = Math.min(origin.timestamp(), context.streams().currentSystemTimeMs());
    receiver.receive(decode(raw, origin, time), time);
  }

  private @Nullable InputEvent decode(RawRecord raw, RecordOrigin origin, long time) {
    try {
      crashFile.begin(CrashGuard.idOf(origin, CrashGuard.DECODING));
      InputEvent event = decoder.decode(raw, origin, time);
      crashFile.end();
      return event;
    } catch (InvalidRecordException error) {
      decoder.reject(raw, origin, time, error);
      return null;
    } catch (RuntimeException | Error e) {
      crashFile.failed(e);
      throw e;
    }
  }
}
