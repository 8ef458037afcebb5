package dev.lull.steps.debounce;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.node.BooleanNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.json.Json;
import dev.lull.api.json.JsonWriter;
import dev.lull.api.json.Timestamps;
import dev.lull.api.step.Header;
import dev.lull.api.step.HeldMessage;
import dev.lull.api.step.Message;
import dev.lull.api.step.StepContext;
import dev.lull.steps.debounce.DebounceConfig.Keep;
import dev.lull.steps.debounce.state.BatchSize;
import dev.lull.steps.debounce.state.ClosedWindow;
import dev.lull.steps.debounce.turn.Batches;
import dev.lull.steps.debounce.turn.History;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Writes the batch record, and calculates its size in advance so that a window can close before it
 * is too large.
 */
final class BatchWriter implements Batches {
  /** The size of a batch without its variable parts, with the longest flush reason. */
  private static final int ENVELOPE_BYTES =
      """
      {"batchId":"","key":"","fullMessage":"","messageCount":,"flushReason":"debounceWindow",\
      "firstAt":"","lastAt":"","flushedAt":"","messages":[]}"""
              .length()
          + 32
          + 3 * Timestamps.LENGTH;

  private static final int CARRIED_FIELD_BYTES = "\"carried\":,".length();
  private static final int HISTORY_FIELD_BYTES = ",\"history\":[]".length();
  private static final int CARRIED_ENTRY_BYTES = ",\"carried\":true".length();
  private static final int ENTRY_BYTES =
      "{\"id\":\"\",\"at\":\"\",\"value\":},".length() + Timestamps.LENGTH;

  /** The size of a batch whose key, id and value take one byte each. */
  static final int MIN_BYTES = ENVELOPE_BYTES + ENTRY_BYTES + 3;

  /** Keeps a rule's separator with its message, through edits and restarts. No output has it. */
  private static final String SEPARATOR_HEADER = "lull-separator";

  private static final JsonWriter.Name BATCH_ID = new JsonWriter.Name("batchId");
  private static final JsonWriter.Name KEY = new JsonWriter.Name("key");
  private static final JsonWriter.Name FULL_MESSAGE = new JsonWriter.Name("fullMessage");
  private static final JsonWriter.Name MESSAGE_COUNT = new JsonWriter.Name("messageCount");
  private static final JsonWriter.Name FLUSH_REASON = new JsonWriter.Name("flushReason");
  private static final JsonWriter.Name FIRST_AT = new JsonWriter.Name("firstAt");
  private static final JsonWriter.Name LAST_AT = new JsonWriter.Name("lastAt");
  private static final JsonWriter.Name FLUSHED_AT = new JsonWriter.Name("flushedAt");
  private static final JsonWriter.Name MESSAGES = new JsonWriter.Name("messages");
  private static final JsonWriter.Name ID = new JsonWriter.Name("id");
  private static final JsonWriter.Name AT = new JsonWriter.Name("at");
  private static final JsonWriter.Name VALUE = new JsonWriter.Name("value");

  /** One entry of a batch's {@code messages}. */
  private record Entry(HeldMessage held, boolean isCarried) {}

  private final DebounceConfig config;
  private final StepContext context;
  private final Json separator;
  private final History history;

  BatchWriter(DebounceConfig config, StepContext context, History history) {
    this.history = history;
    this.config = config;
    this.context = context;
    this.separator = Json.of(TextNode.valueOf(config.separator));
  }

  /** The message with the separator that follows its text; null stands for the setting's. */
  static Message withSeparator(Message message, @Nullable String separator) {
    if (separator != null) {
      return message.with(Header.of(SEPARATOR_HEADER, separator));
    }
    return Header.find(message.headers(), SEPARATOR_HEADER) == null
        ? message
        : message.withoutHeader(SEPARATOR_HEADER);
  }

  @Override
  public int sizeOf(Message message) {
    if (config.keep == Keep.LAST) {
      return message.value().size();
    }
    Json text = config.fields.rawTextOf(message);
    int textBytes = text == null ? 0 : text.textSize() + separatorAfter(message).textSize();
    return ENTRY_BYTES
        + JsonWriter.sizeOf(config.fields.idOf(message))
        + context.memberSchema().maxSize(message.value())
        + textBytes;
  }

  @Override
  public boolean fits(String key, int count, BatchSize size) {
    if (config.keep == Keep.LAST) {
      return size.bytes() <= config.maxBytes;
    }
    long carried =
        size.carried() == 0
            ? 0
            : CARRIED_FIELD_BYTES
                + digits(size.carried())
                + (long) CARRIED_ENTRY_BYTES * size.carried();
    // The last message has no comma after it.
    return ENVELOPE_BYTES
            + (history.isOn() ? HISTORY_FIELD_BYTES : 0)
            + JsonWriter.sizeOf(key)
            + digits(count)
            + carried
            + size.bytes()
            - 1L
        <= config.maxBytes;
  }

  @Override
  public List<HeldMessage> inOrder(List<HeldMessage> messages) {
    return config.order.sort(messages, held -> held);
  }

  InvalidRecordException tooLarge(String what) {
    return new InvalidRecordException(
        InvalidRecordException.Code.TOO_LARGE,
        what + " would make a batch of more than " + config.maxBytes + " bytes (maxBytes)");
  }

  @Override
  public ClosedWindow keepFitting(
      ClosedWindow window, List<HeldMessage> held, List<HeldMessage> fitting) {
    ClosedWindow kept = window;
    for (HeldMessage each : held) {
      try {
        context.memberSchema().check(each.message().value());
        fitting.add(each);
      } catch (InvalidRecordException error) {
        context.dead(each.message(), error);
        boolean isCarried = fitting.size() < kept.size().carried();
        kept = kept.withSize(kept.size().plus(-sizeOf(each.message()), isCarried ? -1 : 0));
      }
    }
    return kept;
  }

  @Override
  public Optional<Message> send(ClosedWindow closed, List<HeldMessage> messages) {
    if (config.keep == Keep.LAST) {
      // There are several only if the window opened under 'keep: all'.
      HeldMessage last = keepLast(messages);
      context.recordReleased(closed.reason(), List.of(last));
      context.forward(last.message());
      return Optional.empty();
    }

    int carried = closed.size().carried();
    List<Entry> entries = new ArrayList<>(messages.size());
    messages.forEach(held -> entries.add(new Entry(held, entries.size() < carried)));
    List<Entry> sorted = config.order.sort(entries, Entry::held);
    List<HeldMessage> members = new ArrayList<>(sorted.size());
    sorted.forEach(entry -> members.add(entry.held));
    // Each carry raises staleReplies, so a batch of the same messages still gets a new id.
    String id = context.ids().ofResult(members, carried + "/" + closed.size().staleReplies());
    Json batch = write(id, closed, sorted);
    if (batch.size() > context.limits().record()) {
      // Only a change of settings while the window was open leads here.
      InvalidRecordException error = context.limits().tooLarge("the batch", batch.size());
      messages.forEach(held -> context.dead(held.message(), error));
      return Optional.empty();
    }
    context.recordReleased(closed.reason(), messages.subList(carried, messages.size()));
    Message result =
        context.merged(messages.get(messages.size() - 1).message(), id, batch, members);
    context.forward(config.holdsTurns() ? result.with(Header.of(Header.TURN, id)) : result);
    return Optional.of(result);
  }

  /** Returns the message that sorts last, and sets the others aside as superseded. */
  HeldMessage keepLast(List<HeldMessage> messages) {
    List<HeldMessage> sorted = inOrder(messages);
    sorted
        .subList(0, sorted.size() - 1)
        .forEach(held -> context.aside("superseded", held.message()));
    return sorted.get(sorted.size() - 1);
  }

  private Json write(String id, ClosedWindow closed, List<Entry> entries) {
    long firstAt = Long.MAX_VALUE;
    long lastAt = Long.MIN_VALUE;
    for (Entry entry : entries) {
      firstAt = Math.min(firstAt, entry.held.at());
      lastAt = Math.max(lastAt, entry.held.at());
    }
    JsonWriter out =
        new JsonWriter(ENVELOPE_BYTES + Math.max(0, closed.size().bytes()) + 64).startObject();
    out.name(BATCH_ID).text(id);
    out.name(KEY).text(entries.get(0).held.message().key());
    out.name(FULL_MESSAGE).concatenated(textsAndSeparators(entries));
    out.name(MESSAGE_COUNT).number(entries.size());
    if (closed.size().carried() > 0) {
      out.name("carried").number(closed.size().carried());
    }
    out.name(FLUSH_REASON).text(closed.reason());
    out.name(FIRST_AT).time(firstAt);
    out.name(LAST_AT).time(lastAt);
    out.name(FLUSHED_AT).time(context.now());
    out.name(MESSAGES).startArray();
    for (Entry entry : entries) {
      HeldMessage member = entry.held;
      out.startObject();
      out.name(ID).text(config.fields.idOf(member.message()));
      out.name(AT).time(member.at());
      out.name(VALUE).value(member.message().value());
      if (entry.isCarried) {
        out.name("carried").tree(BooleanNode.TRUE);
      }
      out.endObject();
    }
    out.endArray();
    if (history.isOn()) {
      long room = config.maxBytes - out.size() - HISTORY_FIELD_BYTES - 1L;
      out.name("history").startArray();
      history.newest(entries.get(0).held.message().key(), room).forEach(out::value);
      out.endArray();
    }
    return out.endObject().finish();
  }

  /** The pieces of {@code fullMessage}. */
  private List<Json> textsAndSeparators(List<Entry> entries) {
    List<Json> pieces = new ArrayList<>(2 * entries.size());
    Set<String> seen = config.tidy ? new HashSet<>() : Set.of();
    for (Entry entry : entries) {
      Json text = config.fields.rawTextOf(entry.held.message());
      if (text != null && config.tidy) {
        String trimmed = UnicodeText.trim(requireNonNull(text.text()));
        text = !trimmed.isEmpty() && seen.add(trimmed) ? Json.of(TextNode.valueOf(trimmed)) : null;
      }
      if (text != null) {
        pieces.add(text);
        pieces.add(separatorAfter(entry.held.message()));
      }
    }
    return pieces.subList(0, Math.max(0, pieces.size() - 1));
  }

  private Json separatorAfter(Message message) {
    String own = Header.find(message.headers(), SEPARATOR_HEADER);
    return own == null ? separator : Json.of(TextNode.valueOf(own));
  }

  private static int digits(int number) {
    return number < 10 ? 1 : 1 + digits(number / 10);
  }
}
