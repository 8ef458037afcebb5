package dev.lull.connector.upload;

import static java.util.Objects.requireNonNull;

import dev.lull.api.fault.FatalException;
import dev.lull.api.fault.SafeText;
import dev.lull.infra.files.InstanceDirectory;
import java.io.IOException;
import java.io.InputStream;
import java.nio.channels.FileChannel;
import java.nio.file.DirectoryStream;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.UUID;
import org.apache.commons.io.FileUtils;

/**
 * An upload target that stores each dataset as a directory. A copy is written to a temporary file,
 * and gets its final name only after it has been synced to disk and verified.
 */
final class DirectoryTarget implements UploadTarget {
  private static final String SCRATCH = ".lull-partial";

  private final Path root;
  private final InstanceDirectory scratch;

  private DirectoryTarget(Path root, InstanceDirectory scratch) {
    this.root = root;
    this.scratch = scratch;
  }

  static DirectoryTarget open(Path given, List<DatasetFolder> sources) {
    try {
      Path root = Files.createDirectories(FolderScanner.realPath(given)).toRealPath();
      for (DatasetFolder source : sources) {
        // A dataset must not be stored in a source folder or its thumbnail folder. An image would
        // be taken for its own copy, or the copy for a thumbnail, and be deleted.
        Path datasetDirectory = root.resolve(source.dataset());
        if (sources.stream()
            .anyMatch(
                other ->
                    FolderScanner.realPath(other.folder()).equals(datasetDirectory)
                        || other.hasThumbnailsIn(datasetDirectory))) {
          throw FatalException.badUsage(
              "the dataset "
                  + SafeText.quote(source.dataset())
                  + " would be kept in "
                  + datasetDirectory
                  + ", which is a folder to be emptied");
        }
      }
      InstanceDirectory scratch =
          InstanceDirectory.acquire(ensureDirectory(root.resolve(SCRATCH)), "run");
      try (DirectoryStream<Path> leftovers =
          Files.newDirectoryStream(scratch.directory(), "*.part")) {
        leftovers.forEach(part -> FileUtils.deleteQuietly(part.toFile()));
      }
      return new DirectoryTarget(root, scratch);
    } catch (IOException e) {
      throw FatalException.failed(
          "cannot use the target " + given + ": " + UploadJob.errorMessage(e));
    }
  }

  @Override
  public StoredCopy store(ImageFile image, ContentChecksums checksums) throws IOException {
    Path copy = ensureDirectory(root.resolve(image.dataset())).resolve(image.path().getFileName());
    boolean alreadyExisted =
        Files.exists(copy, LinkOption.NOFOLLOW_LINKS) || !write(image, checksums, copy);
    if (alreadyExisted) {
      ImageFile.Attributes.of(copy);
      if (Files.isSameFile(copy, image.path())) {
        throw new IOException(copy + " is this very file, and no copy of it");
      }
      if (!checksumsOf(copy).equals(checksums)) {
        throw UploadTarget.nameTaken(copy.toUri().toString());
      }
    }
    sync(root.resolve(image.dataset()));
    return new StoredCopy(copy.toUri().toString(), alreadyExisted);
  }

  @Override
  public void close() {
    scratch.close();
  }

  /** Returns false if another run created a file of that name first. */
  private boolean write(ImageFile image, ContentChecksums checksums, Path copy) throws IOException {
    Path part = scratch.directory().resolve(UUID.randomUUID() + ".part");
    try (InputStream in = image.open()) {
      Files.copy(in, part);
      if (!checksumsOf(part).equals(checksums)) {
        throw UploadTarget.corrupted();
      }
      image.checkUnchanged();
      linkOrMove(part, copy);
      return true;
    } catch (FileAlreadyExistsException taken) {
      return false;
    } finally {
      Files.deleteIfExists(part);
    }
  }

  /**
   * Gives the temporary file its final name. A hard link is preferred because it never replaces an
   * existing file. On file systems without links, it checks for an existing file and then moves.
   */
  private static void linkOrMove(Path part, Path copy) throws IOException {
    try {
      Files.createLink(copy, part);
    } catch (IOException | UnsupportedOperationException noLink) {
      if (Files.exists(copy, LinkOption.NOFOLLOW_LINKS)) {
        throw new FileAlreadyExistsException(copy.toString());
      }
      // An atomic move fails across mounts, where a plain move would make a new, unverified copy.
      Files.move(part, copy, StandardCopyOption.ATOMIC_MOVE);
    }
  }

  private static ContentChecksums checksumsOf(Path file) throws IOException {
    sync(file);
    return ContentChecksums.of(Files.newInputStream(file, LinkOption.NOFOLLOW_LINKS));
  }

  private static void sync(Path path) throws IOException {
    try (FileChannel channel = FileChannel.open(path, StandardOpenOption.READ)) {
      channel.force(true);
    }
  }

  /**
   * Creates the directory if necessary. A symbolic link is rejected, because it could lead out of
   * the target.
   */
  private static Path ensureDirectory(Path path) throws IOException {
    if (Files.isSymbolicLink(path)) {
      throw new IOException(path + " is a symbolic link, which is not followed");
    }
    if (!Files.isDirectory(path)) {
      Files.createDirectories(path);
      sync(requireNonNull(path.getParent()));
    }
    return path;
  }
}
