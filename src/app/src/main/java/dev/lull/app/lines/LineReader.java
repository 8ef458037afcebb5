package dev.lull.app.lines;

import dev.lull.api.fault.FatalException;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.infra.files.TextFiles;
import java.io.IOException;
import java.io.InputStream;
import java.io.Reader;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Reads a recording in JSON Lines, one line at a time. It skips blank lines, and throws on an
 * invalid one.
 */
public final class LineReader implements AutoCloseable {
  /**
   * Large enough for the base64 form of the largest record that a pipeline can be configured to
   * accept.
   */
  private static final int MAX_LINE_LENGTH = 96 << 20;

  /** Parsing a line takes at least this many bytes of heap for each of its characters. */
  private static final int HEAP_PER_CHARACTER = 4;

  private final String name;
  private final long heapBytes;
  private final Reader in;
  private final char[] buffer = new char[1 << 16];
  private int position;
  private int end;
  private long lineNumber;
  private boolean afterCarriageReturn;

  /** {@code name} is what error messages call the input. */
  public LineReader(String name, InputStream bytes) throws IOException {
    this(name, bytes, Runtime.getRuntime().maxMemory());
  }

  LineReader(String name, InputStream bytes, long heapBytes) throws IOException {
    this.name = name;
    this.heapBytes = heapBytes;
    this.in = TextFiles.reader(bytes);
  }

  /** Opens a file, or standard input for {@code -}. */
  public static LineReader open(String file, InputStream standardInput) throws IOException {
    return file.equals("-")
        ? new LineReader("standard input", standardInput)
        : new LineReader(file, TextFiles.open(Path.of(file)));
  }

  /** The next line, or null at the end. */
  public @Nullable RecordLine next() throws IOException {
    try {
      return parseNext();
    } catch (OutOfMemoryError e) {
      // What a line needs depends on its content. All that was read of it is garbage by now.
      throw tooLongForHeap();
    }
  }

  private @Nullable RecordLine parseNext() throws IOException {
    for (String text = readLine(); text != null; text = readLine()) {
      // Files that were joined with `cat` have a byte-order mark where each began.
      String line = (text.startsWith("\uFEFF") ? text.substring(1) : text).strip();
      if (!line.isEmpty()) {
        TextFiles.requireDecoded(line, () -> where(lineNumber));
        if (line.startsWith("[")) {
          throw errorAt(
              lineNumber,
              "expected a JSON object on each line, found an array; `jq -c '.[]'` converts it");
        }
        try {
          return LineParser.parse(lineNumber, line);
        } catch (InvalidRecordException e) {
          throw errorAt(lineNumber, e.description());
        }
      }
    }
    return null;
  }

  /** Whether {@link #next} may block, as it does on a terminal or an idle pipe. */
  public boolean isIdle() throws IOException {
    return position == end && !in.ready();
  }

  public FatalException errorAt(long line, String message) {
    return FatalException.badUsage(where(line) + ": " + message);
  }

  @Override
  public void close() throws IOException {
    in.close();
  }

  private String where(long line) {
    return name + ", line " + line;
  }

  private FatalException tooLongForHeap() {
    return errorAt(
        lineNumber,
        "the line does not fit in a heap of "
            + (heapBytes >> 20)
            + " MiB; set a larger one with LULL_JAVA_OPTS, such as -Xmx2g");
  }

  /**
   * Like {@code BufferedReader.readLine}, but with a limit on the line's length. A line that is too
   * long for the heap is only counted, to tell whether a larger heap would help.
   */
  private @Nullable String readLine() throws IOException {
    // A StringBuilder would need three times the line's size each time that it grows.
    List<String> pieces = new ArrayList<>();
    long length = 0;
    boolean ended = false;
    lineNumber++;
    while (!ended && (position < end || fill())) {
      if (afterCarriageReturn && buffer[position] == '\n') {
        position++;
      }
      afterCarriageReturn = false;
      int start = position;
      while (position < end && buffer[position] != '\n' && buffer[position] != '\r') {
        position++;
      }
      length += position - start;
      if (length > MAX_LINE_LENGTH) {
        throw errorAt(lineNumber, "the line is longer than " + MAX_LINE_LENGTH + " characters");
      }
      if (length <= heapBytes / HEAP_PER_CHARACTER) {
        pieces.add(new String(buffer, start, position - start));
      }
      if (position < end) {
        afterCarriageReturn = buffer[position++] == '\r';
        ended = true;
      }
    }
    if (length > heapBytes / HEAP_PER_CHARACTER) {
      throw tooLongForHeap();
    }
    return ended || length > 0 ? String.join("", pieces) : null;
  }

  private boolean fill() throws IOException {
    position = 0;
    end = Math.max(0, in.read(buffer));
    return end > 0;
  }
}
