package com.example.chat;

import dev.lull.kstream.Batch;
import dev.lull.kstream.Dead;
import dev.lull.kstream.LullSerdes;
import dev.lull.kstream.LullSteps;
import java.time.Duration;
import org.apache.kafka.common.serialization.Serde;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.streams.StreamsBuilder;
import org.apache.kafka.streams.Topology;
import org.apache.kafka.streams.kstream.Consumed;
import org.apache.kafka.streams.kstream.KStream;
import org.apache.kafka.streams.kstream.Produced;

/** Turns each user's burst of messages into one prompt. */
public final class Prompts {
  public record Message(String id, String text) {}

  static final Serde<Message> MESSAGES = LullSerdes.json(Message.class);

  private Prompts() {}

  static Topology topology(String input, String output) {
    StreamsBuilder builder = new StreamsBuilder();
    KStream<String, Message> messages =
        builder.stream(input, Consumed.with(Serdes.String(), MESSAGES));
    Produced<String, String> asText = Produced.with(Serdes.String(), Serdes.String());

    var results =
        LullSteps.named("chat", Serdes.String(), MESSAGES)
            .debounce(d -> d.silence(Duration.ofSeconds(2)).text(Message::text).keywords("urgent"))
            .applyTo(messages);
    results.output().mapValues(Batch::fullMessage).to(output, asText);
    results.dead().mapValues(Dead::toString).to(output + ".dead", asText);
    return builder.build();
  }
}
