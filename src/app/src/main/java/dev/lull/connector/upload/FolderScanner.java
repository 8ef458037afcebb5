package dev.lull.connector.upload;

import dev.lull.api.fault.SafeText;
import dev.lull.api.setting.NameSuggestions;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Lists the files in the source folders and matches each image to its dataset. */
final class FolderScanner {
  /**
   * A file, or a folder that cannot be read. Either {@code image} is set, or {@code problem} says
   * why the entry cannot be uploaded. An excluded image is one that the datasets file leaves out by
   * its suffix, which is no failure.
   */
  record ScanEntry(
      Path path,
      @Nullable ImageName name,
      @Nullable ImageFile image,
      String problem,
      boolean isExcluded) {
    ScanEntry(Path path, @Nullable ImageName name, @Nullable ImageFile image, String problem) {
      this(path, name, image, problem, false);
    }
  }

  private FolderScanner() {}

  /**
   * Returns the entries with the given capture timestamps, or all entries if the set is empty. They
   * are sorted by name, so that the images of one capture are uploaded together.
   */
  static List<ScanEntry> scan(List<DatasetFolder> sources, Set<String> timestamps) {
    List<ScanEntry> entries = new ArrayList<>();
    sources.stream()
        .collect(Collectors.groupingBy(source -> realPath(source.folder())))
        .forEach(
            (folder, folderSources) -> {
              try (Stream<Path> files = Files.list(folder)) {
                files
                    .filter(file -> !Files.isDirectory(file, LinkOption.NOFOLLOW_LINKS))
                    .forEach(
                        file -> classify(file, folderSources, timestamps).ifPresent(entries::add));
              } catch (IOException | UncheckedIOException e) {
                entries.add(
                    new ScanEntry(
                        folder,
                        null,
                        null,
                        Files.isDirectory(folder)
                            ? "The folder " + folder + " cannot be read"
                            : "There is no folder " + folder));
              }
            });
    entries.sort(Comparator.comparing(entry -> String.valueOf(entry.path.getFileName())));
    return entries;
  }

  /** Resolves symbolic links. A path that does not exist is returned unchanged. */
  static Path realPath(Path path) {
    try {
      return path.toRealPath();
    } catch (IOException missing) {
      return path;
    }
  }

  private static Optional<ScanEntry> classify(
      Path file, List<DatasetFolder> sources, Set<String> timestamps) {
    ImageName name = ImageName.of(file.getFileName().toString()).orElse(null);
    if (!timestamps.isEmpty() && (name == null || !timestamps.contains(name.timestamp()))) {
      return Optional.empty();
    }
    if (name == null) {
      return Optional.of(new ScanEntry(file, null, null, "The name is not " + ImageName.EXPECTED));
    }
    List<DatasetFolder> named =
        sources.stream().filter(source -> source.name().equals(name.source())).toList();
    if (named.isEmpty()) {
      String hint =
          NameSuggestions.hint(
              name.source(), sources.stream().map(DatasetFolder::name).distinct().toList());
      return Optional.of(
          new ScanEntry(
              file,
              name,
              null,
              "No dataset takes the source "
                  + SafeText.quote(name.source())
                  + " from this folder; "
                  + hint));
    }
    return named.stream()
        .filter(source -> source.suffix() == null || source.suffix().equals(name.suffix()))
        .findFirst()
        .map(source -> readEntry(file, name, source))
        .or(
            () ->
                Optional.of(
                    new ScanEntry(
                        file,
                        name,
                        null,
                        "No dataset takes the suffix "
                            + SafeText.quote(name.suffix())
                            + " of the source "
                            + SafeText.quote(name.source()),
                        true)));
  }

  private static ScanEntry readEntry(Path file, ImageName name, DatasetFolder source) {
    try {
      return new ScanEntry(
          file,
          name,
          new ImageFile(file, name, source.dataset(), ImageFile.Attributes.of(file)),
          "");
    } catch (IOException e) {
      return new ScanEntry(file, name, null, UploadJob.errorMessage(e));
    }
  }
}
