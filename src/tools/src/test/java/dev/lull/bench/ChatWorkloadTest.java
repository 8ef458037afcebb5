package dev.lull.bench;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.lull.bench.ChatWorkload.Routing;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class ChatWorkloadTest {
  private static final int WINDOW = 7;

  @Test
  void theAuditAcceptsTheBatchOfAWindowsMessages() {
    for (Routing routing : Routing.values()) {
      ChatWorkload chat = chat(routing);
      assertThat(chat.outputCheck().unitOf(batch(chat, messages(chat)))).isEqualTo(WINDOW);
    }
  }

  @Test
  void theAuditRefusesAMissingRepeatedOrChangedMessageAndAWrongDueTime() {
    ChatWorkload chat = chat(Routing.IN_PLACE);
    List<String> missing = messages(chat);
    missing.remove(2);
    List<String> repeated = messages(chat);
    repeated.add(repeated.get(4));
    List<String> changed = messages(chat);
    changed.set(3, changed.get(3).replace("\"}", "!\"}"));
    byte[] late = BatchRecord.of(chat.keyOf(WINDOW), messages(chat), chat.silenceMillis() + 1);
    for (byte[] wrong :
        List.of(batch(chat, missing), batch(chat, repeated), batch(chat, changed), late)) {
      assertThatThrownBy(() -> chat.outputCheck().unitOf(wrong)).hasMessageContaining("wrong");
    }
  }

  @Test
  void keyedMessagesAreNeverInTheirKeysPartitionAndPlacedOnesAlways() {
    for (Routing routing : List.of(Routing.KEYED, Routing.PLACED)) {
      ChatWorkload chat = chat(routing);
      assertThat(
              IntStream.range(5000, 6000)
                  .mapToObj(
                      tick ->
                          chat.inputAt(tick).partition()
                              == Workload.partitionOf(chat.keyOf(chat.windowAt(tick)))))
          .containsOnly(routing == Routing.PLACED);
    }
  }

  private static ChatWorkload chat(Routing routing) {
    return new ChatWorkload("chat", routing, 30_000, 1000);
  }

  private static List<String> messages(ChatWorkload chat) {
    List<String> messages = new ArrayList<>();
    for (int tick = 0; tick < chat.ticks(); tick++) {
      if (chat.windowAt(tick) == WINDOW && chat.inputAt(tick).signal() == null) {
        messages.add(BatchRecord.withTimestamp(chat.timeOf(tick), chat.inputAt(tick).value()));
      }
    }
    return messages;
  }

  private static byte[] batch(ChatWorkload chat, List<String> messages) {
    return BatchRecord.of(chat.keyOf(WINDOW), messages, chat.silenceMillis());
  }
}
