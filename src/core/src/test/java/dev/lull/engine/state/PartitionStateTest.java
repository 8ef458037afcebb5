package dev.lull.engine.state;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.lull.api.step.Slot;
import dev.lull.api.step.SlotAccess;
import dev.lull.api.step.SlotSpec;
import dev.lull.api.stored.StateDecoder;
import dev.lull.api.stored.StoredFormat;
import dev.lull.testing.RestartablePartition;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The packed rows, against a model of plain objects. */
class PartitionStateTest implements StateStorage {
  private static final StoredFormat<String> TEXT =
      new StoredFormat<>("Text", (text, out) -> out.writeString(text), StateDecoder::readString);
  private static final SlotSpec<String, String> SPEC =
      SlotSpec.ofMetadata(0, TEXT, TEXT).visibleAs("thing");

  private record Name(String key, String name) {}

  private static final class Expected {
    final List<String> items = new ArrayList<>();
    String head;
    long due = Long.MAX_VALUE;
    long timerOrder;
  }

  private final Map<ByteBuffer, byte[]> storedSlots = new HashMap<>();
  private final Map<ByteBuffer, byte[]> storedChunks = new HashMap<>();
  private final Map<Name, Expected> model = new LinkedHashMap<>();
  private final List<Name> fired = new ArrayList<>();
  private SlotIndex index;
  private PartitionState state;
  private SlotAccess<String, String> slots;

  private void restore(long heapBytes) {
    index = new SlotIndex(List.of("a.a"), new ItemHeapBudget(heapBytes));
    storedSlots.forEach((key, value) -> index.restore(RestartablePartition.bytes(key), value));
    state = new PartitionState(index, this);
    slots = state.open("a.a", SPEC, slot -> fired.add(new Name(slot.key(), slot.name())));
  }

  @Test
  void aTableCannotBeOpenedTwice() {
    restore(0);
    state.open("b.b", SPEC, slot -> {});
    state.open("a.a", SlotSpec.ofMetadata(1, TEXT, TEXT), slot -> {});

    assertThatThrownBy(() -> state.open("a.a", SlotSpec.ofMessages(0, TEXT), slot -> {}))
        .isInstanceOf(IllegalStateException.class)
        .hasMessage("table 0 of a.a is already open; give each table a number of its own");
  }

  @ParameterizedTest
  @CsvSource({"1, 20, 100000000", "2, 700, 100000000", "3, 700, 0", "4, 3000, 400000"})
  void randomChangesAndRestartsGiveWhatPlainObjectsWould(long seed, int keys, long heapBytes) {
    Random random = new Random(seed);
    restore(heapBytes);
    for (int step = 1; step <= 15_000; step++) {
      Name name =
          new Name(
              "ké" + random.nextInt(keys), random.nextBoolean() ? "" : "n" + random.nextInt(3));
      change(name, random, step);
      state.betweenEvents();
      if (random.nextInt(200) == 0) {
        state.flush();
      }
      if (step % 5000 == 0) {
        assertMatchesModel();
        state.flush();
        restore(heapBytes);
        assertMatchesModel();
      }
    }
    assertThat(fired).hasSizeGreaterThan(100);
    model.keySet().forEach(name -> slots.find(name.key, name.name).delete());
    state.flush();
    assertThat(storedSlots).as("only the clock").hasSize(1);
    assertThat(storedChunks).isEmpty();
  }

  private void change(Name name, Random random, int step) {
    Expected expected = model.get(name);
    Slot<String, String> slot = slots.find(name.key, name.name);
    assertThat(slot == null).isEqualTo(expected == null);
    String text = step + "x".repeat(random.nextInt(random.nextInt(40) == 0 ? 12_000 : 150));
    if (expected == null) {
      model.computeIfAbsent(name, unused -> new Expected()).head = text;
      slots.create(name.key, name.name, text);
      return;
    }
    int position = expected.items.isEmpty() ? -1 : random.nextInt(expected.items.size());
    switch (random.nextInt(position < 0 ? 11 : 14)) {
      case 0 -> {
        slot.delete();
        model.remove(name);
      }
      case 1 -> {
        slot.setHead(text);
        expected.head = text;
      }
      case 2, 3 -> {
        expected.due = random.nextBoolean() ? step : random.nextInt(step);
        expected.timerOrder = step;
        slot.setTimer(expected.due);
      }
      case 4 -> fireNextTimer();
      case 11 -> {
        slot.set(position, text);
        expected.items.set(position, text);
      }
      case 12 -> {
        slot.remove(position);
        expected.items.remove(position);
      }
      case 13 -> {
        slot.removeFirst(position + 1);
        expected.items.subList(0, position + 1).clear();
      }
      default -> {
        slot.add(text);
        expected.items.add(text);
      }
    }
  }

  private void fireNextTimer() {
    Map.Entry<Name, Expected> next =
        model.entrySet().stream()
            .min(
                Map.Entry.comparingByValue(
                    Comparator.<Expected>comparingLong(slot -> slot.due)
                        .thenComparingLong(slot -> slot.timerOrder)))
            .orElseThrow();
    assertThat(state.nextDue()).isEqualTo(next.getValue().due);
    if (next.getValue().due != Long.MAX_VALUE) {
      state.fireNextTimer();
      assertThat(fired.get(fired.size() - 1)).isEqualTo(next.getKey());
      next.getValue().due = Long.MAX_VALUE;
    }
  }

  private void assertMatchesModel() {
    Map<String, List<String>> namesByKey = new LinkedHashMap<>();
    model.forEach(
        (name, expected) -> {
          Slot<String, String> slot = slots.find(name.key, name.name);
          assertThat(slot.head()).isEqualTo(expected.head);
          assertThat(slot.items()).isEqualTo(expected.items).hasSize(slot.size());
          namesByKey.computeIfAbsent(name.key, key -> new ArrayList<>()).add(name.name);
        });
    assertThat(slots.keys()).isEqualTo(List.copyOf(namesByKey.keySet()));
    namesByKey.forEach(
        (key, names) -> {
          assertThat(slots.ofKey(key).stream().map(Slot::name).toList()).isEqualTo(names);
          assertThat(slots.countNamed(key)).isEqualTo(names.size() - (names.contains("") ? 1 : 0));
        });
    List<Name> paged = new ArrayList<>();
    for (var page = state.oldestVisible(0, 97);
        !page.isEmpty();
        page = state.oldestVisible(page.get(page.size() - 1).serial(), 97)) {
      page.forEach(view -> paged.add(new Name(view.key(), view.name())));
    }
    assertThat(paged).isEqualTo(List.copyOf(model.keySet()));
  }

  @Test
  void theHeapOfABurstIsReleasedAlthoughSomeOfItsSlotsStay() {
    restore(Long.MAX_VALUE);
    IntStream.range(0, 20_000).forEach(i -> slots.create("k" + i, "").add("x".repeat(900)));
    long peak = index.rows.heapBytes();
    for (int i = 0; i < 20_000; i++) {
      if (i % 30 != 0) {
        slots.find("k" + i).delete();
        state.betweenEvents();
      }
    }
    assertThat(peak).isBetween(20_000L * 900, 20_000L * 1100);
    assertThat(index.rows.heapBytes()).isLessThan(peak / 8);
    assertThat(slots.find("k30").items()).containsExactly("x".repeat(900));
  }

  @Test
  void aViewOfADeletedSlotNeverTouchesTheOneThatTookItsPlace() {
    restore(Long.MAX_VALUE);
    Slot<String, String> deleted = slots.create("a", "first");
    deleted.delete();
    state.betweenEvents();
    slots.create("b", "second");
    assertThatThrownBy(() -> deleted.setHead("wrong")).hasMessageContaining("deleted");
    assertThat(slots.find("b").head()).isEqualTo("second");
  }

  @Override
  public void putSlot(byte[] key, byte[] value) {
    storedSlots.compute(ByteBuffer.wrap(key), (same, old) -> value);
  }

  @Override
  public void putChunk(byte[] key, byte[] value) {
    storedChunks.compute(ByteBuffer.wrap(key), (same, old) -> value);
  }

  @Override
  public byte[] getChunk(byte[] key) {
    return storedChunks.get(ByteBuffer.wrap(key));
  }
}
