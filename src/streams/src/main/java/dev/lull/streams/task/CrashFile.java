package dev.lull.streams.task;

import static java.util.Objects.requireNonNull;

import dev.lull.api.fault.FatalException;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.engine.CrashGuard;
import java.io.IOException;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.lang.management.ManagementFactory;
import java.lang.management.MemoryMXBean;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Semaphore;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.BooleanSupplier;
import java.util.function.LongSupplier;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.errors.InterruptException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Finds a record that ends the process, and refuses it after {@link #MAX_CRASHES} crashes. Used
 * only on its task's thread.
 *
 * <p>The id of the work in progress is in a memory-mapped file, which costs a store to memory and
 * outlives the process. An id that is found there at a start is only a suspect, since the process
 * may have ended for any reason. So further crashes count only in an isolated retry:
 *
 * <ul>
 *   <li>One suspect runs at a time in the process, so that it is not blamed for another.
 *   <li>It starts after a random delay, so that a crash that comes at a fixed time misses it.
 *   <li>Half of the heap must be free, so that it is not blamed for a heap that state has filled.
 * </ul>
 *
 * <p>Time in Kafka's clients or RocksDB never counts, and a suspect that completes once is cleared.
 * So are all suspects when the code has changed, since it may have been fixed.
 */
final class CrashFile implements CrashGuard {
  private static final Logger LOG = LoggerFactory.getLogger(CrashFile.class);
  private static final int MAX_CRASHES = 3;
  private static final int MAX_SUSPECTS = 255;
  private static final long MIN_DELAY_MILLIS = 200;
  private static final long MAX_DELAY_MILLIS = 1200;

  /**
   * The file has the current id, and then pairs of a suspect's id and its crashes, up to an id of
   * 0. It ends with the fingerprint of the code that had those crashes.
   */
  private static final int FINGERPRINT = Long.BYTES * (2 + 2 * MAX_SUSPECTS);

  private static final int SIZE = FINGERPRINT + Long.BYTES;

  private static final VarHandle LONGS =
      MethodHandles.byteBufferViewVarHandle(long[].class, ByteOrder.BIG_ENDIAN);
  private static final Semaphore RETRY_PERMIT = new Semaphore(1);

  private final String task;
  private final BooleanSupplier hasFreeHeap;
  private final ByteBuffer file;

  /** The crashes of each suspect, oldest first. */
  private final Map<Long, Long> crashes = new LinkedHashMap<>();

  private long current;
  private boolean hasFailed;

  /** The suspect that is being retried, or 0. */
  private long retried;

  /** The suspects that have been refused since the task started. */
  private final Set<Long> refused = new HashSet<>();

  CrashFile(ByteBuffer file, String task, BooleanSupplier hasFreeHeap, LongSupplier fingerprint) {
    this.task = task;
    this.hasFreeHeap = hasFreeHeap;
    this.file = file;
    for (int at = Long.BYTES;
        at + Long.BYTES < FINGERPRINT && file.getLong(at) != 0;
        at += 2 * Long.BYTES) {
      crashes.put(file.getLong(at), file.getLong(at + Long.BYTES));
    }
    long interrupted = file.getLong(0);
    mark(0);
    if (interrupted == 0 && crashes.isEmpty()) {
      return;
    }
    long code = fingerprint.getAsLong();
    if (code != file.getLong(FINGERPRINT)) {
      crashes.clear();
      file.putLong(FINGERPRINT, code);
    }
    if (interrupted != 0) {
      crashes.merge(interrupted, 1L, Long::sum);
      if (crashes.size() > MAX_SUSPECTS) {
        crashes.remove(crashes.keySet().iterator().next());
      }
    }
    storeSuspects();
  }

  /**
   * The file lies outside the task's directory, which Streams deletes after a crash. A test driver
   * would never delete it, and so gets none.
   */
  static CrashFile of(TaskContext context, boolean outlivesTask) {
    Path pipelineDirectory =
        requireNonNull(context.streams().stateDir().toPath().toAbsolutePath().getParent());
    return new CrashFile(
        outlivesTask
            ? map(pipelineDirectory.resolveSibling(context.name() + ".crashes"))
            : ByteBuffer.allocateDirect(SIZE),
        context.name(),
        CrashFile::isHalfOfHeapFree,
        ClassPathFingerprint::take);
  }

  /**
   * Call this when the task is closed. Unless it has failed, what it has refused is in the
   * dead-letter topic, and gets a fresh start if the input is ever read again.
   */
  void close() {
    if (!hasFailed && crashes.keySet().removeAll(refused)) {
      storeSuspects();
    }
  }

  @Override
  public void begin(long id) throws InvalidRecordException {
    current = crashes.isEmpty() || !crashes.containsKey(id) || prepareRetry(id) ? id : 0;
    mark(current);
  }

  @Override
  public void end() {
    current = 0;
    mark(0);
    if (retried != 0) {
      crashes.remove(retried);
      storeSuspects();
      endRetry();
    }
  }

  /**
   * Call this before a call to a store or the producer. If that call throws or hangs, no record is
   * blamed.
   */
  void suspend() {
    mark(0);
  }

  void resume() {
    mark(current);
  }

  /**
   * The work has thrown. It stays marked, unless the cause lies in the stored state or the
   * installation.
   */
  void failed(Throwable thrown) {
    hasFailed = true;
    if (thrown instanceof FatalException
        || thrown instanceof KafkaException
        || thrown instanceof LinkageError) {
      mark(0);
    }
    current = 0;
    endRetry();
  }

  /** Waits until the suspect may run, and returns whether a crash would be its fault. */
  private boolean prepareRetry(long id) throws InvalidRecordException {
    long count = crashes.getOrDefault(id, 0L);
    if (count >= MAX_CRASHES) {
      refused.add(id);
      LOG.warn(
          "A record of the task {} is sent to the dead-letter topic, because it has ended the process or its thread {} times",
          task,
          count);
      throw new InvalidRecordException(
          InvalidRecordException.Code.CRASHED,
          "processing it has ended the process or its thread " + count + " times in a row");
    }
    LOG.info("The task {} retries the record that it was processing when it last ended", task);
    try {
      RETRY_PERMIT.acquire();
      retried = id;
      Thread.sleep(ThreadLocalRandom.current().nextLong(MIN_DELAY_MILLIS, MAX_DELAY_MILLIS));
    } catch (InterruptedException e) {
      throw new InterruptException(e);
    }
    if (hasFreeHeap.getAsBoolean()) {
      return true;
    }
    LOG.warn(
        "Over half of the heap is in use, so a crash is not blamed on that record. Raise -Xmx if it recurs.");
    return false;
  }

  private void endRetry() {
    if (retried != 0) {
      retried = 0;
      RETRY_PERMIT.release();
    }
  }

  /** The store is opaque, so that the compiler keeps it although nothing reads it. */
  private void mark(long id) {
    LONGS.setOpaque(file, 0, id);
  }

  private void storeSuspects() {
    file.position(Long.BYTES);
    crashes.forEach((id, count) -> file.putLong(id).putLong(count));
    file.putLong(0);
  }

  static ByteBuffer map(Path path) {
    try {
      // Writing the zeros reserves the disk space, so that a store to the mapping cannot fail.
      if (!Files.exists(path) || Files.size(path) != SIZE) {
        Files.write(path, new byte[SIZE]);
      }
      try (FileChannel channel =
          FileChannel.open(path, StandardOpenOption.READ, StandardOpenOption.WRITE)) {
        return channel.map(FileChannel.MapMode.READ_WRITE, 0, SIZE);
      }
    } catch (IOException e) {
      throw FatalException.from("cannot write " + path, e);
    }
  }

  private static boolean isHalfOfHeapFree() {
    MemoryMXBean memory = ManagementFactory.getMemoryMXBean();
    long half = Runtime.getRuntime().maxMemory() / 2;
    if (memory.getHeapMemoryUsage().getUsed() > half) {
      memory.gc();
    }
    return memory.getHeapMemoryUsage().getUsed() <= half;
  }
}
