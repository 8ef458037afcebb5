package dev.lull.chaos;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.json.Json;
import dev.lull.kstream.LullSerdes;
import dev.lull.kstream.LullSteps;
import dev.lull.kstream.Results;
import dev.lull.testing.TestKafka;
import java.time.Duration;
import java.util.List;
import java.util.Properties;
import java.util.function.Function;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.common.serialization.Serde;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.StreamsBuilder;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.Topology;
import org.apache.kafka.streams.errors.StreamsUncaughtExceptionHandler;
import org.apache.kafka.streams.kstream.Consumed;
import org.apache.kafka.streams.kstream.KStream;
import org.apache.kafka.streams.kstream.Produced;

/**
 * The pipelines of {@link NumberedTraffic} as a user's own Streams application: a chain behind a
 * filter, one behind a change of the key, and a join.
 */
public final class LibraryApplication {
  private static final Serde<String> KEYS = Serdes.String();
  private static final Serde<JsonNode> VALUES = LullSerdes.json(JsonNode.class);
  private static final Duration TIMEOUT = Duration.ofMinutes(3);

  private LibraryApplication() {}

  static void createTopics(TestKafka kafka) throws InterruptedException {
    kafka.create("answers", 4);
    for (String name : List.of("chat", "parts", "asks")) {
      for (String suffix : List.of("", ".out", ".out.aside", ".out.dead")) {
        kafka.create(name + suffix, 4);
      }
    }
  }

  /** Takes the brokers and the state directory. */
  public static void main(String[] arguments) {
    Properties properties = new Properties();
    properties.put(StreamsConfig.APPLICATION_ID_CONFIG, "library");
    properties.put(StreamsConfig.BOOTSTRAP_SERVERS_CONFIG, arguments[0]);
    properties.put(StreamsConfig.STATE_DIR_CONFIG, arguments[1]);
    properties.put(StreamsConfig.PROCESSING_GUARANTEE_CONFIG, StreamsConfig.EXACTLY_ONCE_V2);
    properties.put(ConsumerConfig.SESSION_TIMEOUT_MS_CONFIG, 10_000);
    properties.put(ConsumerConfig.HEARTBEAT_INTERVAL_MS_CONFIG, 1000);
    KafkaStreams streams = new KafkaStreams(topology(), properties);
    streams.setUncaughtExceptionHandler(
        thrown -> StreamsUncaughtExceptionHandler.StreamThreadExceptionResponse.REPLACE_THREAD);
    streams.setStateListener(
        (state, before) ->
            System.out.println(state == KafkaStreams.State.RUNNING ? "lull ready" : state));
    Runtime.getRuntime()
        .addShutdownHook(
            new Thread(
                () -> Runtime.getRuntime().halt(streams.close(Duration.ofSeconds(30)) ? 0 : 1)));
    streams.start();
  }

  private static Topology topology() {
    StreamsBuilder builder = new StreamsBuilder();
    Function<String, KStream<String, JsonNode>> input =
        topic -> builder.stream(topic, Consumed.with(KEYS, VALUES));
    write(
        "chat",
        LullSteps.named("chat", KEYS, VALUES)
            .dedupe(d -> d.within(Duration.ofHours(1)).id(message -> message.get("n").asText()))
            .debounce(d -> d.silence(Duration.ofMillis(400)).maxMessages(40))
            .applyTo(input.apply("chat").filter((key, message) -> message.has("n"))),
        batch -> {
          ObjectNode out = Json.object();
          batch
              .values()
              .forEach(value -> out.withArrayProperty("messages").addObject().set("value", value));
          return out;
        });
    write(
        "parts",
        LullSteps.named("parts", KEYS, VALUES)
            .assemble(
                a ->
                    a.size(4)
                        .position(part -> part.get("at").asInt())
                        .group(part -> part.get("g").asText())
                        .timeout(TIMEOUT))
            .applyTo(input.apply("parts").selectKey((key, part) -> key)),
        assembly -> listOf("payload", assembly.payload(), "/payload"));
    write(
        "asks",
        LullSteps.named("asks", KEYS, VALUES)
            .join(
                input.apply("answers"),
                VALUES,
                j ->
                    j.promises(
                            ask -> ask.get("promises").valueStream().map(JsonNode::asText).toList())
                        .promiseId(answer -> answer.get("promiseId").asText())
                        .timeout(TIMEOUT))
            .applyTo(input.apply("asks")),
        joined ->
            listOf("n", joined.values(), "/value/n").set("first", joined.request().get("first")));
    return builder.build();
  }

  private static ObjectNode listOf(String field, List<JsonNode> values, String pointer) {
    ObjectNode out = Json.object();
    values.forEach(value -> out.withArrayProperty(field).add(value.at(pointer)));
    return out;
  }

  private static <R> void write(
      String name, Results<String, JsonNode, R> results, Function<R, JsonNode> toJson) {
    Produced<String, String> asText = Produced.with(KEYS, KEYS);
    results.output().mapValues(toJson::apply).to(name + ".out", Produced.with(KEYS, VALUES));
    results.aside().mapValues(aside -> aside.reason()).to(name + ".out.aside", asText);
    results.otherAside().mapValues(aside -> aside.reason()).to(name + ".out.aside", asText);
    results.dead().mapValues(dead -> dead.error()).to(name + ".out.dead", asText);
  }
}
