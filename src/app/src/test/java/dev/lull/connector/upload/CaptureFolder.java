package dev.lull.connector.upload;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/** A test fixture: a folder of camera images and its datasets file. */
public record CaptureFolder(Path root) {
  public static CaptureFolder in(Path root) throws IOException {
    CaptureFolder cameras = new CaptureFolder(root);
    Files.createDirectories(cameras.folder().resolve("thumbnails"));
    Files.writeString(
        cameras.datasets(),
        "[{'dataset':'left set','folder':'captures','sourceName':'left'},{'dataset':'top','folder':'captures','sourceName':'top','suffix':'raw'}]"
            .replace('\'', '"'));
    return cameras;
  }

  public Path folder() {
    return root.resolve("captures");
  }

  public Path datasets() {
    return root.resolve("datasets.json");
  }

  public Path target() {
    return root.resolve("target");
  }

  /** Creates an image whose content is its file name. */
  public Path image(String name) throws IOException {
    return Files.writeString(folder().resolve(name), name);
  }

  public Path sparseImage(String name, long size) throws IOException {
    try (RandomAccessFile file = new RandomAccessFile(folder().resolve(name).toFile(), "rw")) {
      file.setLength(size);
    }
    return folder().resolve(name);
  }

  /** Lists all files below a folder, except Lull's own lock files. */
  public static List<String> filesIn(Path folder) throws IOException {
    try (Stream<Path> files = Files.walk(folder)) {
      return files
          .filter(
              file ->
                  !Files.isDirectory(file, LinkOption.NOFOLLOW_LINKS)
                      && !file.endsWith("lull.lock"))
          .map(file -> folder.relativize(file).toString())
          .sorted()
          .toList();
    }
  }

  public String[] command(Object target) {
    return command(target, "0");
  }

  String[] command(Object target, String settle) {
    return new String[] {
      "upload", datasets().toString(), "--to", target.toString(), "--settle", settle
    };
  }
}
