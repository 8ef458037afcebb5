package dev.lull.connector.upload;

import static dev.lull.api.setting.Setting.optional;
import static dev.lull.api.setting.Setting.required;
import static java.util.Objects.requireNonNull;

import dev.lull.api.fault.FatalException;
import dev.lull.api.fault.SafeText;
import dev.lull.api.json.JsonScalars;
import dev.lull.api.setting.ConfigNode;
import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.InvalidConfigException;
import dev.lull.api.setting.JsonConfigParser;
import dev.lull.api.setting.Setting;
import dev.lull.api.setting.SettingType;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import dev.lull.infra.files.TextFiles;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One entry of a datasets file: which images of a folder belong to which dataset. */
public record DatasetFolder(String dataset, Path folder, String name, @Nullable String suffix) {
  private static final int MAX_FILE_BYTES = 1 << 20;

  /**
   * A dataset name is used as one path segment. Firestore also reserves names that start and end
   * with double underscores.
   */
  private static final SettingType<String> DATASET_NAME =
      SettingTypes.matching(
          "a name of up to 100 letters, digits, spaces, '.', '_' and '-' that starts with a letter or a digit",
          "[\\p{L}\\p{N}][\\p{L}\\p{M}\\p{N} ._-]{0,99}");

  private static final SettingType<String> SEGMENT =
      SettingTypes.matching("a part of a file's name, without '_' or '/'", "[^_/]+");

  private static final Setting<String> DATASET =
      required("dataset", DATASET_NAME, "Where the images go.");
  private static final Setting<String> FOLDER =
      required("folder", SettingTypes.matching("a folder", "[^\\x00]+"), "Where they are.");
  private static final Setting<String> SOURCE_NAME =
      required("sourceName", SEGMENT, "The second-to-last part of their names.");
  private static final Setting<String> SUFFIX =
      optional(
          "suffix",
          SEGMENT.or(
              node -> node instanceof ConfigNode.Scalar text && text.text().isEmpty(),
              SettingTypes.TEXT),
          "The last part of their names.");
  private static final ConfigSection SETTINGS =
      new ConfigSection(DATASET, FOLDER, SOURCE_NAME, SUFFIX);

  /** Reads a datasets file. The exception for an invalid file lists every error, one per line. */
  public static List<DatasetFolder> readAll(Path file) {
    Path base = file.toAbsolutePath().getParent();
    List<DatasetFolder> earlier = new ArrayList<>();
    try {
      return SETTINGS
          .as(values -> read(values, requireNonNull(base), earlier))
          .list()
          .where(sources -> !sources.isEmpty(), "at least one entry")
          .read(JsonConfigParser.parse(TextFiles.read(file, MAX_FILE_BYTES)));
    } catch (InvalidConfigException invalid) {
      throw FatalException.badUsage(invalid.describe(file.toString()));
    }
  }

  private static DatasetFolder read(SettingValues values, Path base, List<DatasetFolder> earlier) {
    DatasetFolder source;
    try {
      source =
          new DatasetFolder(
              Path.of(values.get(DATASET)).toString(),
              base.resolve(values.get(FOLDER)).normalize(),
              values.get(SOURCE_NAME),
              JsonScalars.id(values.find(SUFFIX).orElse("")));

    } catch (InvalidPathException e) {
      throw new InvalidConfigException(
          values.lineOf(FOLDER),
          "this system cannot name the file "
              + SafeText.quote(e.getInput())
              + "; run Lull in a UTF-8 locale");
    }
    if (earlier.stream().anyMatch(source::overlaps)) {
      values.reject(SOURCE_NAME, "an earlier entry takes the same images of this folder");
    }
    if (earlier.stream()
        .anyMatch(
            other ->
                other.hasThumbnailsIn(source.folder) || source.hasThumbnailsIn(other.folder))) {
      values.reject(
          FOLDER, "one folder has another's thumbnails, which are deleted with their images");
    }
    earlier.add(source);
    return source;
  }

  boolean hasThumbnailsIn(Path other) {
    return FolderScanner.realPath(folder)
        .resolve(ImageFile.THUMBNAILS)
        .equals(FolderScanner.realPath(other));
  }

  private boolean overlaps(DatasetFolder other) {
    return FolderScanner.realPath(folder).equals(FolderScanner.realPath(other.folder))
        && name.equals(other.name)
        && (suffix == null || other.suffix == null || suffix.equals(other.suffix));
  }
}
