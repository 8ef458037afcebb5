package dev.lull.connector.upload;

import dev.lull.api.fault.FatalException;
import dev.lull.api.fault.SafeText;
import dev.lull.api.step.FieldHasher;
import dev.lull.infra.service.ServiceThreads;
import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One pass over the source folders, ten images at a time. Each image is stored, verified and
 * reported before its local file is deleted.
 */
public final class UploadJob {
  private static final Logger LOG = LoggerFactory.getLogger(UploadJob.class);
  private static final int CONCURRENCY = 10;
  private static final int MAX_REASONS = 10;

  /**
   * The parameters of a job.
   *
   * @param folder the directory against which a relative target is resolved
   * @param settle how long a file must stay unchanged, in milliseconds
   */
  public record Options(
      Path datasets,
      TargetAddress target,
      Path folder,
      boolean keepsFiles,
      long settle,
      Map<String, String> environment) {
    /** Leaves out the environment, which may contain secrets. */
    @Override
    public String toString() {
      return datasets + " to " + target.text();
    }
  }

  /**
   * Receives the result of each image, one call at a time. The image is not deleted until the
   * returned future has completed.
   */
  public interface ResultListener {
    CompletableFuture<Void> onResult(UploadResult result);
  }

  /**
   * The counts of a job. {@code notStarted} counts the images left over when the job was stopped.
   */
  public record Summary(int stored, int alreadyStored, int skipped, int notStarted) {}

  private final Options options;
  private final ResultListener listener;
  private final AtomicBoolean isStopped = new AtomicBoolean();
  private final Map<String, Integer> leftAlone = new TreeMap<>();
  private Summary summary = new Summary(0, 0, 0, 0);

  public UploadJob(Options options, ResultListener listener) {
    this.options = options;
    this.listener = listener;
  }

  /** Lets the uploads in progress finish, and starts no more. May be called from any thread. */
  public void stop() {
    if (!isStopped.getAndSet(true)) {
      LOG.info("Finishing the uploads under way, and starting no more");
    }
  }

  /**
   * Uploads the images with these capture timestamps, or all images if the set is empty. An
   * interrupt has the same effect as {@link #stop}.
   */
  public Summary run(Set<String> timestamps) {
    List<DatasetFolder> sources = DatasetFolder.readAll(options.datasets);
    try (UploadTarget target = options.target.open(options.folder, sources, options.environment)) {
      return run(FolderScanner.scan(sources, timestamps), target);
    }
  }

  /** The number of files that the job left alone, with those that their suffix excludes. */
  public synchronized int countLeftAlone() {
    return leftAlone.values().stream().mapToInt(Integer::intValue).sum();
  }

  /** Returns a line for each of the most frequent reasons why files were left alone. */
  public synchronized List<String> reasonsLeftAlone() {
    Stream<String> lines =
        leftAlone.entrySet().stream()
            .sorted(Map.Entry.<String, Integer>comparingByValue().reversed())
            .limit(MAX_REASONS)
            .map(
                reason ->
                    reason.getValue() + " left alone: " + SafeText.oneLine(reason.getKey(), 300));
    int more = leftAlone.size() - MAX_REASONS;
    return Stream.concat(
            lines, more > 0 ? Stream.of("and " + more + " more reasons") : Stream.empty())
        .toList();
  }

  private synchronized void leaveAlone(String reason) {
    leftAlone.merge(reason, 1, Integer::sum);
  }

  Summary run(List<FolderScanner.ScanEntry> found, UploadTarget target) {
    found.stream()
        .filter(FolderScanner.ScanEntry::isExcluded)
        .forEach(entry -> leaveAlone(entry.problem()));
    List<FolderScanner.ScanEntry> entries =
        found.stream().filter(entry -> !entry.isExcluded()).toList();
    summary = new Summary(0, 0, 0, entries.size());
    try {
      // Wait however old the files seem, because a file server's clock can be far off.
      Thread.sleep(entries.isEmpty() ? 0 : options.settle);
    } catch (InterruptedException e) {
      stop();
    }
    Set<Path> openForWriting = OpenFileDetector.openForWriting();
    Queue<FolderScanner.ScanEntry> waiting = new ConcurrentLinkedQueue<>(entries);
    Runnable uploadLoop =
        () -> {
          for (FolderScanner.ScanEntry entry;
              !isStopped.get() && (entry = waiting.poll()) != null; ) {
            move(entry, target, openForWriting);
          }
        };
    CompletableFuture<Void> all =
        CompletableFuture.allOf(
            Stream.generate(
                    () ->
                        CompletableFuture.runAsync(
                                uploadLoop,
                                task -> ServiceThreads.named("upload").newThread(task).start())
                            .whenComplete(
                                (done, thrown) -> isStopped.compareAndSet(false, thrown != null)))
                .limit(CONCURRENCY)
                .toArray(CompletableFuture<?>[]::new));
    while (true) {
      try {
        all.get();
        return summary;
      } catch (InterruptedException e) {
        stop();
      } catch (ExecutionException e) {
        throw FatalException.from("the upload has stopped", e);
      }
    }
  }

  private void move(FolderScanner.ScanEntry entry, UploadTarget target, Set<Path> openForWriting) {
    ImageFile image = entry.image();
    ContentChecksums checksums;
    UploadTarget.StoredCopy stored;
    try {
      if (image == null) {
        throw new IOException(entry.problem());
      }
      image.checkSettled(openForWriting);
      checksums = ContentChecksums.of(image.open());
      stored = target.store(image, checksums);
      image.checkUnchanged();
    } catch (IOException e) {
      leaveAlone(errorMessage(e));
      reportResult(entry, errorMessage(e), null, null).join();
      return;
    } catch (InterruptedException e) {
      throw new IllegalStateException("expected nobody to interrupt an upload", e);
    }
    String id = new FieldHasher().add(stored.uri()).add(checksums.sha256()).finishAsText();
    reportResult(entry, stored.alreadyExisted() ? "Image already exists" : "", stored, id).join();
    try {
      if (!options.keepsFiles) {
        image.delete();
      }
    } catch (IOException e) {
      LOG.warn("{} is stored, and could not be deleted: {}", entry.path(), errorMessage(e));
    }
  }

  private synchronized CompletableFuture<Void> reportResult(
      FolderScanner.ScanEntry entry,
      String message,
      UploadTarget.@Nullable StoredCopy stored,
      @Nullable String id) {
    int isNew = stored != null && !stored.alreadyExisted() ? 1 : 0;
    int isSkipped = stored == null ? 1 : 0;
    summary =
        new Summary(
            summary.stored + isNew,
            summary.alreadyStored + 1 - isNew - isSkipped,
            summary.skipped + isSkipped,
            summary.notStarted - 1);
    ImageName name = entry.name();
    return listener.onResult(
        new UploadResult(
            String.valueOf(entry.path().getFileName()),
            message,
            summary.stored + summary.alreadyStored + summary.skipped,
            summary.notStarted,
            stored == null ? null : stored.uri(),
            name == null ? null : name.timestamp(),
            name == null ? null : name.source(),
            id));
  }

  /** Adds the cause to the exceptions whose message is only a path. */
  static String errorMessage(IOException thrown) {
    String cause =
        thrown instanceof NoSuchFileException
            ? "There is no file "
            : thrown instanceof AccessDeniedException
                ? "Permission denied for "
                : thrown instanceof FileAlreadyExistsException ? "A file is in the way: " : "";
    return cause + thrown.getMessage();
  }
}
