package dev.lull.steps.debounce.turn;

import static java.util.Objects.requireNonNullElse;

import dev.lull.api.json.Json;
import dev.lull.api.json.JsonWriter;
import dev.lull.api.step.ExpiringStore;
import dev.lull.api.step.StepContext;
import dev.lull.api.stored.StateDecoder;
import dev.lull.api.stored.StateEncoder;
import dev.lull.api.stored.StoredFormat;
import dev.lull.steps.debounce.state.Tables;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The {@code history} setting: each key's last finished turns, on disk until its session ends. */
public final class History {
  /**
   * One finished turn.
   *
   * @param at when its batch was flushed
   * @param message that batch's {@code fullMessage}
   */
  record Entry(String batchId, long at, Json message, @Nullable Json reply) {
    Json toJson() {
      JsonWriter out =
          new JsonWriter().startObject().name("at").time(at).name("message").value(message);
      return (reply == null ? out : out.name("reply").value(reply)).endObject().finish();
    }
  }

  private static final StoredFormat<List<Entry>> FORMAT =
      new StoredFormat<>(
          "DebounceHistory",
          (entries, out) -> out.writeList(entries, History::write),
          in -> in.readList(History::read));

  private final TurnConfig config;
  private final StepContext context;
  private final ExpiringStore<List<Entry>> store;

  public History(TurnConfig config, StepContext context) {
    this.config = config;
    this.context = context;
    this.store = context.openExpiring(Tables.HISTORY, FORMAT);
  }

  public boolean isOn() {
    return config.history > 0;
  }

  public void onMessage(String key) {
    if (isOn()) {
      store.keepUntil(key, context.now() + config.sessionTtl);
    }
  }

  /**
   * The newest entries that take at most {@code maxBytes} as JSON with commas between them, oldest
   * first.
   */
  public List<Json> newest(String key, long maxBytes) {
    return trim(entriesOf(key), maxBytes).stream().map(Entry::toJson).toList();
  }

  void add(String key, Entry entry) {
    List<Entry> entries = entriesOf(key);
    entries.add(entry);
    store.put(key, trim(entries, config.maxBytes));
  }

  /** Gives a late reply to the turn that had none, if that is still the key's last. */
  void complete(String key, String batchId, Json reply) {
    List<Entry> entries = entriesOf(key);
    if (!entries.isEmpty() && entries.get(entries.size() - 1).batchId.equals(batchId)) {
      Entry last = entries.remove(entries.size() - 1);
      entries.add(new Entry(batchId, last.at, last.message, reply));
      store.put(key, trim(entries, config.maxBytes));
    }
  }

  /** Also with the setting off, since an earlier file may have had it. */
  public void forget(String key) {
    store.remove(key);
  }

  private List<Entry> entriesOf(String key) {
    return new ArrayList<>(requireNonNullElse(store.get(key), List.of()));
  }

  private List<Entry> trim(List<Entry> entries, long maxBytes) {
    int first = entries.size();
    long bytes = -1;
    while (first > 0 && entries.size() - first < config.history) {
      bytes += entries.get(first - 1).toJson().size() + 1;
      if (bytes > maxBytes) {
        break;
      }
      first--;
    }
    return entries.subList(first, entries.size());
  }

  private static void write(Entry entry, StateEncoder out) {
    out.writeString(entry.batchId);
    out.writeLong(entry.at);
    out.writeBytes(entry.message.bytes());
    out.writeNullableJson(entry.reply);
  }

  private static Entry read(StateDecoder in) {
    return new Entry(
        in.readString(), in.readLong(), Json.trusted(in.readBytes()), in.readNullableJson());
  }
}
