package dev.lull.chaos;

import static dev.lull.testing.TestInput.json;
import static dev.lull.testing.TestInput.signal;

import dev.lull.infra.service.ServiceThreads;
import dev.lull.testing.TestInput;
import dev.lull.testing.TestKafka;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.stream.Stream;

/**
 * Sends random conversations to one topic: messages, edits, deletes, cancels and pauses. Each
 * message and edit has its own number {@code n}, which rises in the order of sending.
 */
final class ConversationTraffic {
  static final int KEYS = 40;

  private static final long ROUND_MILLIS = 100;
  private static final int EVENTS_PER_ROUND = 8;

  /** What was sent that the audit must know of. A pause counts as a cancel. */
  record Sent(Kind kind, String key, int n) {
    enum Kind {
      MESSAGE,
      EDIT,
      CANCEL
    }
  }

  private final TestKafka kafka;
  private final String topic;
  private final Random random;
  private final List<Sent> sent = new ArrayList<>();
  private final Map<String, Integer> lastMessage = new HashMap<>();
  private final FutureTask<Void> sender = new FutureTask<>(this::send);
  private volatile boolean isStopping;

  ConversationTraffic(TestKafka kafka, String topic, long seed) {
    this.kafka = kafka;
    this.topic = topic;
    this.random = new Random(seed);
    ServiceThreads.named("traffic").newThread(sender).start();
  }

  /** Ends each conversation with a message that only a key that is not busy gets answered. */
  List<Sent> finish() throws InterruptedException, ExecutionException {
    isStopping = true;
    sender.get();
    List<TestInput> last = new ArrayList<>();
    for (int key = 0; key < KEYS; key++) {
      last.add(signal(0, "k" + key, "resume", "{}"));
      last.add(message("k" + key));
    }
    kafka.send(topic, last, in -> null);
    return sent;
  }

  private Void send() throws InterruptedException, ExecutionException {
    while (!isStopping) {
      kafka.send(
          topic, Stream.generate(this::nextEvent).limit(EVENTS_PER_ROUND).toList(), in -> null);
      Thread.sleep(ROUND_MILLIS);
    }
    return null;
  }

  private TestInput nextEvent() {
    String key = "k" + random.nextInt(KEYS);
    int percent = random.nextInt(100);
    Integer target = lastMessage.get(key);
    if (target == null || percent < 70) {
      return message(key);
    } else if (percent < 82) {
      return signal(0, key, "edit", value(target, record(Sent.Kind.EDIT, key)));
    } else if (percent < 90) {
      return signal(0, key, "delete", "{'id':'m" + target + "'}");
    } else if (percent < 98) {
      record(Sent.Kind.CANCEL, key);
      return percent < 95
          ? signal(0, key, "cancel", "{}")
          : signal(0, key, "pause", "{'for':'1s'}");
    }
    return signal(0, key, "resume", "{}");
  }

  private TestInput message(String key) {
    int n = record(Sent.Kind.MESSAGE, key);
    lastMessage.put(key, n);
    return json(0, key, value(n, n));
  }

  private int record(Sent.Kind kind, String key) {
    sent.add(new Sent(kind, key, sent.size()));
    return sent.size() - 1;
  }

  private static String value(int id, int n) {
    return "{'id':'m%d','n':%d,'message':'text %2$d'}".formatted(id, n);
  }
}
