package dev.lull.connector.worker.handler;

import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.CodingErrorAction;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/** Splits a response's body into server-sent events, or into the lines of NDJSON. */
final class StreamParser {
  private static final char BYTE_ORDER_MARK = 0xFEFF;

  private final boolean isNdjson;
  private final int maxDepth;
  private final Consumer<StreamEvent> onEvent;
  private final CharsetDecoder decoder;
  private final StringBuilder line = new StringBuilder();
  private final List<String> data = new ArrayList<>();

  /** The start of a character whose other bytes have not arrived. */
  private ByteBuffer undecoded = ByteBuffer.allocate(0);

  private String name = "";
  private boolean afterCarriageReturn;
  private long eventLength;

  StreamParser(ContentType type, int maxDepth, Consumer<StreamEvent> onEvent) {
    this.isNdjson = type.isNdjson();
    this.maxDepth = maxDepth;
    this.onEvent = onEvent;
    this.decoder =
        type.charset()
            .newDecoder()
            .onMalformedInput(CodingErrorAction.REPLACE)
            .onUnmappableCharacter(CodingErrorAction.REPLACE);
  }

  void read(byte[] bytes) {
    undecoded =
        ByteBuffer.allocate(undecoded.remaining() + bytes.length).put(undecoded).put(bytes).flip();
    CharBuffer text =
        CharBuffer.allocate((int) Math.ceil(undecoded.remaining() * decoder.maxCharsPerByte()));
    decoder.decode(undecoded, text, false);
    for (text.flip(); text.hasRemaining(); ) {
      char next = text.get();
      if (next == '\r' || (next == '\n' && !afterCarriageReturn)) {
        endLine();
      } else if (next != '\n' && (next != BYTE_ORDER_MARK || !line.isEmpty())) {
        line.append(next);
        eventLength++;
      }
      afterCarriageReturn = next == '\r';
    }
  }

  /** The length of the event that is being read. */
  long pendingLength() {
    return eventLength;
  }

  /**
   * Ends the stream, and returns false if it was cut inside an event. A last event that lacks its
   * closing line breaks counts only if its data shows that it is whole.
   */
  boolean end() {
    boolean isInsideLine =
        undecoded.hasRemaining() || (!line.toString().isBlank() && line.charAt(0) != ':');
    readField();
    if (data.isEmpty()) {
      return !isInsideLine && name.isEmpty();
    }
    StreamEvent last = takeEvent();
    boolean isWhole =
        last.isDoneMarker()
            || (last.json() != null
                && (last.json().tree().isContainerNode() || last.json().tree().isTextual()));
    if (isWhole) {
      onEvent.accept(last);
    }
    return isWhole;
  }

  private void endLine() {
    boolean endsEvent = isNdjson || line.isEmpty();
    readField();
    if (endsEvent) {
      StreamEvent event = takeEvent();
      if (!event.data().isEmpty() || !event.name().isEmpty()) {
        onEvent.accept(event);
      }
    }
  }

  private void readField() {
    String text = line.toString();
    line.setLength(0);
    if (isNdjson) {
      if (!text.isBlank()) {
        data.add(text);
      }
    } else if (text.equals("data") || text.startsWith("data:")) {
      data.add(text.substring(Math.min(text.length(), text.startsWith("data: ") ? 6 : 5)));
    } else if (text.startsWith("event:")) {
      name = text.substring(6).strip();
    }
  }

  private StreamEvent takeEvent() {
    StreamEvent event = StreamEvent.of(name, String.join("\n", data), maxDepth);
    data.clear();
    name = "";
    eventLength = 0;
    return event;
  }
}
