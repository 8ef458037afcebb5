package dev.lull.steps.debounce;

import dev.lull.api.step.Slot;
import dev.lull.api.step.SlotAccess;
import dev.lull.api.step.SlotSpec;
import dev.lull.api.step.SlotSpec.Nothing;
import dev.lull.api.step.StepContext;
import dev.lull.api.stored.StateDecoder;
import dev.lull.api.stored.StoredFormat;
import dev.lull.steps.debounce.state.Tables;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The {@code adaptive} setting. It puts each message in a class, counts for each class how soon the
 * key's next message came, and has {@link WaitPlanner} turn the counts into a wait for each class.
 * All of it is partition state, so the same input gives the same batches, across restarts too.
 */
final class AdaptiveSilence {
  private enum Ending {
    NO_TEXT,
    QUESTION,
    FULL_STOP,
    CONTINUATION,
    OTHER
  }

  /** In characters: a word or two, a sentence, and more. */
  private static final List<Integer> LENGTH_BOUNDS = List.of(16, 64);

  /** The classes that share one place in a burst. */
  private static final int CLASSES_PER_PLACE = Ending.values().length * (LENGTH_BOUNDS.size() + 1);

  /**
   * Place 0 is a message with none before it within the longest wait. For any other, the place is
   * how many messages its window then holds, up to this.
   */
  private static final int LAST_PLACE = 4;

  private static final int CLASSES = (LAST_PLACE + 1) * CLASSES_PER_PLACE;

  /**
   * The waits are planned again after this many gaps. Until the first time, all are {@code
   * silence}.
   */
  private static final int GAPS_PER_PLAN = 256;

  /** Past this total the counts are halved, so that the waits follow traffic that changes. */
  private static final int MAX_GAPS = 1 << 16;

  private static final long MAX_UNUSED_BATCHES = 64;

  private static final List<Integer> NO_GAPS = Collections.nCopies(WaitPlanner.MAX_TENTHS + 1, 0);

  /**
   * A key's latest message, while another could still follow it within the longest wait.
   *
   * @param waitTenths the wait that it got, or 0 if another setting decided that
   */
  private record LastMessage(long at, int messageClass, int waitTenths) {
    int place() {
      return messageClass / CLASSES_PER_PLACE;
    }
  }

  /**
   * The current waits.
   *
   * @param silence the setting under which the gaps were counted
   * @param surplus how many more batches the waits have made than allowed, in units of 1 / {@link
   *     WaitPlanner#BATCHES_PER_EXTRA}
   */
  private record Plan(long silence, int gapsSincePlanned, long surplus, byte[] waitTenths) {}

  private static final StoredFormat<LastMessage> LAST_MESSAGE =
      new StoredFormat<>(
          "AdaptiveLastMessage",
          (last, out) -> {
            out.writeLong(last.at);

            out.writeInt(last.messageClass);
            out.writeInt(last.waitTenths);
          },
          in -> new LastMessage(in.readLong(), in.readInt(), in.readInt()));

  private static final StoredFormat<List<Integer>> GAP_COUNTS =
      new StoredFormat<>(
          "AdaptiveGapCounts",
          (counts, out) -> out.writeList(counts, (count, to) -> to.writeInt(count)),
          in -> in.readList(StateDecoder::readInt));

  private static final StoredFormat<Plan> PLAN =
      new StoredFormat<>(
          "AdaptivePlan",
          (plan, out) -> {
            out.writeLong(plan.silence);
            out.writeInt(plan.gapsSincePlanned);
            out.writeLong(plan.surplus);
            out.writeBytes(plan.waitTenths);
          },
          in -> new Plan(in.readLong(), in.readInt(), in.readLong(), in.readBytes()));

  private final long silence;
  private final StepContext context;
  private final SlotAccess<LastMessage, Nothing> lastMessages;
  private final SlotAccess<List<Integer>, Nothing> gapCounts;
  private final SlotAccess<Plan, Nothing> plans;

  AdaptiveSilence(long silence, StepContext context) {
    this.silence = silence;
    this.context = context;
    this.lastMessages =
        context.open(
            SlotSpec.ofMetadata(Tables.LAST_MESSAGES, LAST_MESSAGE, Nothing.FORMAT),
            this::onNothingFollowed);
    this.gapCounts =
        context.open(SlotSpec.ofMetadata(Tables.GAP_COUNTS, GAP_COUNTS, Nothing.FORMAT));
    this.plans = context.open(SlotSpec.ofMetadata(Tables.WAIT_PLANS, PLAN, Nothing.FORMAT));
  }

  /**
   * Learns from the gap that this message ends, and returns the wait after it.
   *
   * @param isWaitUsed false if another setting decides the silence after this message
   */
  long onMessage(String key, @Nullable String text, boolean isWaitUsed) {
    Slot<LastMessage, Nothing> slot = lastMessages.find(key);
    int place = 0;
    if (slot != null) {
      LastMessage previous = slot.head();
      int gapTenths =
          (int) Math.min(WaitPlanner.MAX_TENTHS, (context.now() - previous.at) * 10 / silence);
      count(previous, gapTenths);
      boolean isSameWindow =
          gapTenths < (previous.waitTenths == 0 ? WaitPlanner.SILENCE_TENTHS : previous.waitTenths);
      place = isSameWindow ? Math.min(LAST_PLACE, Math.max(1, previous.place()) + 1) : 1;
    }
    int messageClass = classOf(text, place);
    int waitTenths = plan().head().waitTenths[messageClass];
    LastMessage last = new LastMessage(context.now(), messageClass, isWaitUsed ? waitTenths : 0);
    if (slot == null) {
      slot = lastMessages.create(key, last);
    } else {
      slot.setHead(last);
    }
    slot.setTimer(context.now() + millis(WaitPlanner.MAX_TENTHS));
    return millis(waitTenths);
  }

  long afterEdit(String key, @Nullable String text) {
    Slot<LastMessage, Nothing> last = lastMessages.find(key);
    Slot<Plan, Nothing> plan = plans.find("");
    return plan == null
        ? silence
        : millis(plan.head().waitTenths[classOf(text, last == null ? 0 : last.head().place())]);
  }

  private void onNothingFollowed(Slot<LastMessage, Nothing> slot) {
    count(slot.head(), WaitPlanner.MAX_TENTHS);
    slot.delete();
  }

  private void count(LastMessage message, int gapTenths) {
    if (message.waitTenths == 0) {
      return;
    }
    Slot<Plan, Nothing> slot = plan();
    Slot<List<Integer>, Nothing> counts = countsOf(message.messageClass);
    List<Integer> raised = new ArrayList<>(counts.head());
    raised.set(gapTenths, raised.get(gapTenths) + 1);
    counts.setHead(raised);

    Plan plan = slot.head();
    long made = gapTenths >= message.waitTenths ? WaitPlanner.BATCHES_PER_EXTRA : 0;
    long allowed = gapTenths >= WaitPlanner.SILENCE_TENTHS ? WaitPlanner.BATCHES_PER_EXTRA + 1 : 0;
    // An allowance that went unused for long must not be spent all at once later.
    long surplus =
        Math.max(
            plan.surplus + made - allowed, -MAX_UNUSED_BATCHES * WaitPlanner.BATCHES_PER_EXTRA);
    boolean isDue = plan.gapsSincePlanned + 1 == GAPS_PER_PLAN;
    slot.setHead(
        new Plan(
            silence,
            isDue ? 0 : plan.gapsSincePlanned + 1,
            surplus,
            isDue ? planWaits(surplus) : plan.waitTenths));
  }

  private byte[] planWaits(long surplus) {
    List<List<Integer>> all =
        IntStream.range(0, CLASSES)
            .mapToObj(each -> gapCounts.find(Integer.toString(each)))
            .map(slot -> slot == null ? NO_GAPS : slot.head())
            .toList();
    if (all.stream().flatMap(List::stream).mapToInt(count -> count).sum() > MAX_GAPS) {
      for (String messageClass : gapCounts.keys()) {
        Slot<List<Integer>, Nothing> counts = gapCounts.require(messageClass, "");
        counts.setHead(counts.head().stream().map(count -> count / 2).toList());
      }
    }
    return new WaitPlanner(all, CLASSES_PER_PLACE)
        .plan((double) surplus / WaitPlanner.BATCHES_PER_EXTRA);
  }

  /**
   * Gaps are counted in tenths of the silence, so learning starts again if that setting has
   * changed.
   */
  private Slot<Plan, Nothing> plan() {
    Slot<Plan, Nothing> plan = plans.find("");
    if (plan != null && plan.head().silence == silence) {
      return plan;
    }
    if (plan != null) {
      plan.delete();
      gapCounts.keys().forEach(messageClass -> gapCounts.require(messageClass, "").delete());
    }
    byte[] waitTenths = new byte[CLASSES];
    Arrays.fill(waitTenths, (byte) WaitPlanner.SILENCE_TENTHS);
    return plans.create("", new Plan(silence, 0, 0, waitTenths));
  }

  private Slot<List<Integer>, Nothing> countsOf(int messageClass) {
    String name = Integer.toString(messageClass);
    Slot<List<Integer>, Nothing> counts = gapCounts.find(name);
    return counts != null ? counts : gapCounts.create(name, NO_GAPS);
  }

  private long millis(int tenths) {
    return (silence * tenths + 9) / 10;
  }

  /** Counts are stored under this number, so its meaning must not change. */
  @SuppressWarnings("EnumOrdinal")
  private static int classOf(@Nullable String text, int place) {
    String trimmed = text == null ? "" : UnicodeText.trim(text);
    int length = (int) LENGTH_BOUNDS.stream().filter(bound -> trimmed.length() >= bound).count();
    return place * CLASSES_PER_PLACE
        + endingOf(trimmed).ordinal() * (LENGTH_BOUNDS.size() + 1)
        + length;
  }

  private static Ending endingOf(String text) {
    if (text.isEmpty()) {
      return Ending.NO_TEXT;
    }
    char last = text.charAt(text.length() - 1);
    if (text.endsWith("..") || ",:;-…，、：；،".indexOf(last) >= 0) {
      return Ending.CONTINUATION;
    }
    if ("?？؟".indexOf(last) >= 0) {
      return Ending.QUESTION;
    }
    return ".!。！।".indexOf(last) >= 0 ? Ending.FULL_STOP : Ending.OTHER;
  }
}
