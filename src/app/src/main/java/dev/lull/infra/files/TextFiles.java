package dev.lull.infra.files;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.lull.api.fault.FatalException;
import java.io.BufferedInputStream;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.Reader;
import java.io.UncheckedIOException;
import java.nio.charset.Charset;
import java.nio.charset.CodingErrorAction;
import java.nio.charset.StandardCharsets;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.apache.commons.io.ByteOrderMark;
import org.apache.commons.io.IOUtils;
import org.apache.commons.io.input.BOMInputStream;

/** Opens text files as people save them: UTF-8 or UTF-16, with a byte-order mark or without. */
public final class TextFiles {
  /**
   * Replaces bytes that cannot be decoded. It is an unpaired surrogate, which no valid text
   * contains.
   */
  private static final String UNDECODABLE = "\uD800";

  private TextFiles() {}

  public static InputStream open(Path file) {
    try {
      if (Files.isDirectory(file)) {
        throw FatalException.badUsage("expected a file, found the directory " + file);
      }
      return Files.newInputStream(file);
    } catch (NoSuchFileException e) {
      throw FatalException.badUsage("there is no file " + file);
    } catch (IOException e) {
      throw FatalException.badUsage(
          "cannot read "
              + file
              + ": "
              + (e instanceof AccessDeniedException ? "permission denied" : e.getMessage()));
    }
  }

  /**
   * Returns a reader in the detected encoding. Undecodable bytes become a marker that {@link
   * #requireDecoded} finds.
   */
  public static Reader reader(InputStream bytes) throws IOException {
    BOMInputStream marked =
        BOMInputStream.builder()
            .setInputStream(new BufferedInputStream(bytes))
            .setByteOrderMarks(
                ByteOrderMark.UTF_8,
                ByteOrderMark.UTF_16LE,
                ByteOrderMark.UTF_16BE,
                ByteOrderMark.UTF_32LE,
                ByteOrderMark.UTF_32BE)
            .get();
    InputStream rest = new BufferedInputStream(marked);
    Charset charset =
        marked.hasBOM() ? Charset.forName(marked.getBOMCharsetName()) : guessCharset(rest);
    return new InputStreamReader(
        rest,
        charset.newDecoder().onMalformedInput(CodingErrorAction.REPLACE).replaceWith(UNDECODABLE));
  }

  /**
   * Throws if the line had bytes that are invalid in the file's encoding. {@code where} names the
   * line in the error.
   */
  public static void requireDecoded(String line, Supplier<String> where) {
    if (line.contains(UNDECODABLE) && line.codePoints().anyMatch(c -> c == UNDECODABLE.charAt(0))) {
      throw FatalException.badUsage(
          where.get()
              + ": expected UTF-8 or UTF-16 text, found bytes of another encoding; save the file as UTF-8");
    }
  }

  /** Reads a whole file, and throws if it is larger than {@code maxBytes}. */
  public static String read(Path file, int maxBytes) {
    try (InputStream in = open(file)) {
      byte[] bytes = in.readNBytes(maxBytes + 1);
      if (bytes.length > maxBytes) {
        throw FatalException.badUsage(
            file + ": expected a file of at most " + maxBytes + " bytes, found a larger one");
      }
      String text = IOUtils.toString(reader(new ByteArrayInputStream(bytes)));
      List<String> lines = text.lines().toList();
      IntStream.range(0, lines.size())
          .forEach(i -> requireDecoded(lines.get(i), () -> file + ":" + (i + 1)));
      return text;
    } catch (IOException e) {
      throw FatalException.badUsage("cannot read " + file + ": " + e.getMessage());
    }
  }

  /** Reads a classpath resource from the package of {@code owner}. */
  public static String resource(Class<?> owner, String name) {
    try (InputStream in = requireNonNull(owner.getResourceAsStream(name), name)) {
      return new String(in.readAllBytes(), UTF_8);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /**
   * Detects UTF-16 without a byte-order mark. Every format that Lull reads starts with an ASCII
   * character, which has one zero byte in UTF-16.
   */
  private static Charset guessCharset(InputStream in) throws IOException {
    in.mark(2);
    int first = in.read();
    int second = in.read();
    in.reset();
    if (first == 0 && second > 0) {
      return StandardCharsets.UTF_16BE;
    }
    return first > 0 && second == 0 ? StandardCharsets.UTF_16LE : UTF_8;
  }
}
