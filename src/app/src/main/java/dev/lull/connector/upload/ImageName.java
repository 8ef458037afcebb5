package dev.lull.connector.upload;

import java.util.Collections;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** A parsed file name of the form <code>{timestamp}_{sourceName}_{suffix}.{ext}</code>. */
record ImageName(String timestamp, String source, String suffix, String contentType) {
  /**
   * The content type for each extension. Files with other extensions are skipped, because a file
   * that is still being written often has a temporary one.
   */
  private static final Map<String, String> CONTENT_TYPES = types();

  /**
   * Names with U+FFFD are rejected, because it stands for bytes that the locale could not decode.
   */
  private static final Pattern PATTERN =
      Pattern.compile("(?![._])(?!.*[\\p{Cc}\\\\\\uFFFD])(.+)_([^_]+)_([^_]+)\\.(\\w+)");

  static final String EXPECTED =
      "{timestamp}_{sourceName}_{suffix}.{" + String.join("|", CONTENT_TYPES.keySet()) + "}";

  static Optional<ImageName> of(String name) {
    Matcher parts = PATTERN.matcher(name);
    return Optional.ofNullable(
            parts.matches() ? CONTENT_TYPES.get(parts.group(4).toLowerCase(Locale.ROOT)) : null)
        .map(type -> new ImageName(parts.group(1), parts.group(2), parts.group(3), type));
  }

  private static Map<String, String> types() {
    Map<String, String> types = new TreeMap<>(Map.of("jpg", "image/jpeg", "tif", "image/tiff"));
    Stream.of("jpeg", "png", "bmp", "gif", "tiff", "webp", "avif", "heic", "jp2", "jxl")
        .forEach(extension -> types.put(extension, "image/" + extension));
    Stream.of("raw", "dng", "exr", "pgm", "ppm")
        .forEach(extension -> types.put(extension, "application/octet-stream"));
    return Collections.unmodifiableMap(types);
  }
}
