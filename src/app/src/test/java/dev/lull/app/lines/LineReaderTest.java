package dev.lull.app.lines;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.SequenceInputStream;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import org.junit.jupiter.api.Test;

class LineReaderTest {
  private static final long SMALL_HEAP = 4 << 20;

  /**
   * A short line, and then one with a text of {@code length} characters that is never in memory.
   */
  private static LineReader secondLineOf(long length, long heapBytes) throws IOException {
    InputStream filler =
        new InputStream() {
          private long left = length;

          @Override
          public int read() {
            return left-- > 0 ? 'x' : -1;
          }

          @Override
          public int read(byte[] bytes, int offset, int most) {
            int count = (int) Math.min(most, left);
            Arrays.fill(bytes, offset, offset + count, (byte) 'x');
            left -= count;
            return count == 0 ? -1 : count;
          }
        };
    List<InputStream> parts =
        List.of(stream("{\"value\":1}\r\n{\"value\":\""), filler, stream("\"}"));
    LineReader reader =
        new LineReader(
            "in.jsonl", new SequenceInputStream(Collections.enumeration(parts)), heapBytes);
    assertThat(reader.next()).isNotNull();
    return reader;
  }

  private static InputStream stream(String text) {
    return new ByteArrayInputStream(text.getBytes(UTF_8));
  }

  @Test
  void aLineWithoutEndIsRefusedAtTheLimit() throws IOException {
    assertThatThrownBy(secondLineOf(Long.MAX_VALUE, SMALL_HEAP)::next)
        .hasMessage("in.jsonl, line 2: the line is longer than 100663296 characters");
  }

  @Test
  void aLineWithinTheLimitThatTheHeapCannotHoldAsksForALargerHeap() throws IOException {
    assertThatThrownBy(secondLineOf(2 << 20, SMALL_HEAP)::next)
        .hasMessageContainingAll("in.jsonl, line 2", "heap of 4 MiB", "LULL_JAVA_OPTS");
  }

  @Test
  void aFileThatIsOneArrayIsToldHowToConvertIt() throws IOException {
    assertThatThrownBy(new LineReader("in.json", stream("[\n{\"value\":1}\n]"))::next)
        .hasMessageContainingAll("line 1", "object on each line", "jq");
  }

  @Test
  void aLineOfManyBuffersIsReadWhole() throws IOException {
    LineReader reader = secondLineOf(2 << 20, 4 * SMALL_HEAP);
    assertThat(reader.next().record().value()).hasSize((2 << 20) + 2);
    assertThat(reader.next()).isNull();
  }
}
