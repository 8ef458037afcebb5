package dev.lull.kstream;

import static java.util.Objects.requireNonNull;

import dev.lull.steps.join.JoinConfig;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Function;
import org.apache.kafka.common.serialization.Serde;
import org.apache.kafka.streams.kstream.KStream;
import org.jspecify.annotations.Nullable;

/**
 * The settings of {@link LullSteps#join}. They have the names and defaults that they have in a
 * file.
 *
 * @param <V> the requests
 * @param <T> the results
 */
public final class JoinSettings<V, T> {
  /** What a request waits for. These are the modes of JavaScript's promises. */
  public enum Mode {
    /** All promises are fulfilled. One rejection rejects it. This is the default. */
    ALL,
    /** All promises have a result. */
    ALL_SETTLED,
    /** One promise is fulfilled. */
    ANY,
    /** The first result decides. */
    RACE
  }

  private final StepSettings<V> step = new StepSettings<>(JoinConfig.KIND);
  private final Map<String, Envelope.FieldWriter<T>> resultFields = new LinkedHashMap<>();

  private JoinSettings() {}

  static <V, T> JoinSettings<V, T> read(Consumer<JoinSettings<V, T>> user, boolean followsScatter) {
    JoinSettings<V, T> settings = new JoinSettings<>();
    user.accept(settings);
    StepSettings<V> step = settings.step;
    if (followsScatter && step.has("field")) {
      throw new IllegalArgumentException(
          "join: after scatter, a message waits for its own tasks, so leave out 'promises'");
    }
    step.require(
        followsScatter || step.has("field"),
        "promises",
        "It gives the ids that a request waits for.");
    step.require(
        settings.resultFields.containsKey("promiseId"),
        "promiseId",
        "It gives the id that a result settles.");
    step.set("results", settings.resultsTopic());
    step.set("values", true);
    return settings;
  }

  /** Names the step and its state, so it must not change. Needed for a second step of this kind. */
  public JoinSettings<V, T> name(String name) {
    step.name(name);
    return this;
  }

  /** The ids of the promises that a request waits for. Required, except after a scatter. */
  public JoinSettings<V, T> promises(Function<? super V, List<String>> ids) {
    requireNonNull(ids, "the function is null");
    step.field(
        "field",
        (request, out, topics) -> {
          out.startArray();
          ids.apply(request).forEach(out::text);
          out.endArray();
        });
    return this;
  }

  /** The id of the promise that a result settles. Required. */
  public JoinSettings<V, T> promiseId(Function<? super T, @Nullable String> id) {
    resultFields.put("promiseId", StepSettings.textWriter(id));
    return this;
  }

  /** Why a result rejects its promise, or null if it fulfils it. By default, all results fulfil. */
  public JoinSettings<V, T> error(Function<? super T, @Nullable String> error) {
    resultFields.put("error", StepSettings.textWriter(error));
    return this;
  }

  /** What a request waits for. */
  public JoinSettings<V, T> mode(Mode mode) {
    step.set("mode", mode);
    return this;
  }

  /** Makes a request wait for this many fulfilled promises. */
  public JoinSettings<V, T> mode(int fulfilled) {
    step.set("mode", fulfilled);
    return this;
  }

  /** How long a request waits. */
  public JoinSettings<V, T> timeout(Duration timeout) {
    step.set("timeout", timeout);
    return this;
  }

  /** Where a request goes when its time is up. */
  public JoinSettings<V, T> onTimeout(OnTimeout action) {
    step.set("onTimeout", action);
    return this;
  }

  /** How long an early result waits, and a closed request is known. */
  public JoinSettings<V, T> remember(Duration remember) {
    step.set("remember", remember);
    return this;
  }

  StepSettings<V> step() {
    return step;
  }

  <K> ResultInput<K, T> input(KStream<K, T> results, Serde<T> serde) {
    List<Envelope.Field<T>> fields = new ArrayList<>();
    resultFields.forEach(
        (name, writer) -> fields.add(new Envelope.Field<>(name, step.name() + "." + name, writer)));
    return new ResultInput<>(
        results, new SerdeCodec<>(resultsTopic(), serde), new Envelope<>(resultsTopic(), fields));
  }

  private String resultsTopic() {
    return step.name() + ".results";
  }
}
