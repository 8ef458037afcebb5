package dev.lull.kstream;

import static java.util.Objects.requireNonNull;

import dev.lull.api.json.Json;
import dev.lull.steps.split.Split;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Function;
import org.apache.kafka.common.serialization.Serde;
import org.apache.kafka.streams.kstream.KStream;

/**
 * A chain of steps that share one clock, to apply to a {@link KStream}. It is immutable: each
 * method that adds a step returns a longer chain.
 *
 * <pre>{@code
 * var results = LullSteps.named("chat", Serdes.String(), messageSerde)
 *     .debounce(d -> d.silence(Duration.ofSeconds(10)).text(Message::text))
 *     .applyTo(messages);
 * results.output().mapValues(Batch::fullMessage).to("prompts");
 * }</pre>
 *
 * <p>A method that adds a step throws {@link IllegalArgumentException} if a setting is wrong.
 *
 * @param <K> the key, by which all steps group
 * @param <V> the input messages
 * @param <R> what leaves the last step
 */
public final class LullSteps<K, V, R> {
  private final StepPlan<K, V> plan;
  private final Stage<R> stage;

  private LullSteps(StepPlan<K, V> plan, Stage<R> stage) {
    this.plan = plan;
    this.stage = stage;
  }

  /**
   * Starts a chain without steps.
   *
   * @param name starts the names of its stores and topics, so it must be unique in the application
   *     and must not change
   * @param keySerde a configured serde, which must always give a key the same bytes
   * @param valueSerde a configured serde, with which messages are stored
   * @throws IllegalStateException if Kafka Streams is older than 3.9.2
   */
  public static <K, V> LullSteps<K, V, V> named(
      String name, Serde<K> keySerde, Serde<V> valueSerde) {
    StreamsVersion.requireSupported();
    StepPlan<K, V> plan = StepPlan.start(name, keySerde, valueSerde);
    return new LullSteps<>(plan, plan.input());
  }

  /** Collects a key's messages until it falls silent, and gives them as one batch. */
  public LullSteps<K, V, Batch<R>> debounce(Consumer<DebounceSettings<R>> settings) {
    StepSettings<R> step = DebounceSettings.read(settings);
    return then(
        step, (json, topics) -> RecordReader.batch(json, value -> stage.open(value, topics)));
  }

  /**
   * As {@link #debounce}, but gives only a window's last message. The others go aside as {@code
   * superseded}, and cause no warning if that stream is not used. In a file, this is {@code keep:
   * last}.
   */
  public LullSteps<K, V, R> debounceLast(Consumer<DebounceSettings<R>> settings) {
    StepSettings<R> step = DebounceSettings.read(settings);
    step.set("keep", "last");
    return then(step);
  }

  /** Puts parts that arrive in any order back into a list. */
  public LullSteps<K, V, Assembly<R>> assemble(Consumer<AssembleSettings<R>> settings) {
    StepSettings<R> step = AssembleSettings.read(settings);
    return then(
        step,
        (json, topics) -> RecordReader.assembly(json, part -> stage.decoder().read(part, topics)));
  }

  /**
   * Holds each message, as a request, until the results that it names have come.
   *
   * @param results has the key of the request that a result belongs to, and may be partitioned in
   *     any way
   */
  public <T> LullSteps<K, V, JoinedRequest<R, T>> join(
      KStream<K, T> results, Serde<T> resultSerde, Consumer<JoinSettings<R, T>> settings) {
    return then(JoinSettings.read(settings, false), results, resultSerde);
  }

  <T> LullSteps<K, V, JoinedRequest<R, T>> then(
      JoinSettings<R, T> join, KStream<K, T> results, Serde<T> resultSerde) {
    ResultInput<K, T> input = join.input(requireNonNull(results, "results"), resultSerde);
    Stage<JoinedRequest<R, T>> next =
        stage.next(
            (json, topics) ->
                RecordReader.joined(
                    json,
                    request -> stage.open(request, topics),
                    value -> input.codec().read(value, topics)));
    return new LullSteps<>(plan.with(stage, join.step(), next).with(input), next);
  }

  /**
   * Gives a record for each of a message's elements. A message that has none goes aside as {@code
   * empty}.
   */
  public <E> LullSteps<K, V, E> split(
      Function<? super R, ? extends List<E>> elements, Serde<E> elementSerde) {
    SerdeCodec<E> codec = new SerdeCodec<>("elements" + stage.number(), elementSerde);
    return then(splitting(elements, codec), codec);
  }

  /**
   * Hands out each of a message's elements as a {@link Task} under the message's key, for a join to
   * gather their results. In a file, this is {@code split} with {@code to}.
   *
   * <pre>{@code
   * .scatter(Photo::tiles, tileSerde, tasks -> tasks.to("tiles", Produced.with(keySerde, taskSerde)))
   * .join(verdicts, verdictSerde, j -> j.promiseId(Verdict::promiseId))
   * }</pre>
   *
   * @param tasks is given the stream of tasks when the chain is applied, to write it to a topic
   */
  public <E> Scattered<K, V, R> scatter(
      Function<? super R, ? extends List<E>> elements,
      Serde<E> elementSerde,
      Consumer<KStream<K, Task<E>>> tasks) {
    String topic = "tasks" + stage.number();
    SerdeCodec<E> codec = new SerdeCodec<>(topic, elementSerde);
    StepSettings<R> step = splitting(elements, codec);
    step.name("scatter");
    step.set("to", topic);
    return new Scattered<>(
        new LullSteps<>(
            plan.with(stage, step, stage)
                .with(new TaskStream<>(topic, codec, requireNonNull(tasks, "tasks"))),
            stage));
  }

  private <E> StepSettings<R> splitting(
      Function<? super R, ? extends List<E>> elements, SerdeCodec<E> codec) {
    requireNonNull(elements, "elements");
    StepSettings<R> step = new StepSettings<>(Split.KIND);
    step.field(
        "field",
        (message, out, topics) -> {
          List<E> all = elements.apply(message);
          if (all == null) {
            out.value(Json.NULL);
            return;
          }
          out.startArray();
          all.forEach(element -> out.value(codec.write(element, topics)));
          out.endArray();
        });
    return step;
  }

  /** Sets aside what a key has sent before, as {@code duplicate}. */
  public LullSteps<K, V, R> dedupe(Consumer<DedupeSettings<R>> settings) {
    return then(DedupeSettings.read(settings));
  }

  /** Lets each key pass at most so much in any span of time. */
  public LullSteps<K, V, R> limit(Consumer<LimitSettings<R>> settings) {
    return then(LimitSettings.read(settings));
  }

  /**
   * Brings each key's records together, whichever partitions they were written to. A chain does so
   * by itself if its input's keys may have changed, or if it has signals or a join.
   */
  public LullSteps<K, V, R> repartition() {
    return new LullSteps<>(plan.repartitioned(), stage);
  }

  /**
   * Replaces topic settings with which Streams creates the chain's changelogs, for a cluster that
   * refuses Lull's. A topic that exists is not changed.
   */
  public LullSteps<K, V, R> changelogSettings(Map<String, String> settings) {
    return new LullSteps<>(plan.withChangelogSettings(settings), stage);
  }

  /**
   * Adds the chain to the topology of {@code messages}.
   *
   * @throws IllegalArgumentException if a debounce has turns, since they end by a signal
   */
  public Results<K, V, R> applyTo(KStream<K, V> messages) {
    if (plan.holdsTurns()) {
      throw new IllegalArgumentException(
          plan.name()
              + ".debounce.whileBusy: a turn ends by a done signal, so use applyTo(messages, signals)");
    }
    return new StepsTopology<>(plan, false).addTo(messages, null);
  }

  /**
   * Adds the chain to the topology of {@code messages}, with a stream of signals.
   *
   * @param signals has the key that a signal is meant for, and may be partitioned in any way. A
   *     null value is skipped.
   */
  public Results<K, V, R> applyTo(KStream<K, V> messages, KStream<K, Signal<V>> signals) {
    return new StepsTopology<>(plan, true).addTo(messages, requireNonNull(signals, "signals"));
  }

  private LullSteps<K, V, R> then(StepSettings<R> step) {
    return new LullSteps<>(plan.with(stage, step, stage), stage);
  }

  private <N> LullSteps<K, V, N> then(StepSettings<R> step, ValueDecoder<N> decoder) {
    Stage<N> next = stage.next(decoder);
    return new LullSteps<>(plan.with(stage, step, next), next);
  }
}
