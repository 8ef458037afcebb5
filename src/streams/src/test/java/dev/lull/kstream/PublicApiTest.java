package dev.lull.kstream;

import static dev.lull.kstream.ChainDriver.chain;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaModifier;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import dev.lull.api.step.StepKind;
import dev.lull.steps.assemble.AssembleConfig;
import dev.lull.steps.debounce.DebounceConfig;
import dev.lull.steps.dedupe.Dedupe;
import dev.lull.steps.join.JoinConfig;
import dev.lull.steps.limit.LimitConfig;
import java.lang.reflect.Method;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.streams.StreamsBuilder;
import org.apache.kafka.streams.kstream.KStream;
import org.junit.jupiter.api.Test;

class PublicApiTest {
  /** A name in this file is a promise: add to it, and never remove or change one. */
  @Test
  void thePublicNamesAreThoseThatWerePromised() throws Exception {
    List<String> names = new ArrayList<>();
    for (JavaClass found :
        new ClassFileImporter()
            .importUrl(Lull.class.getResource("Lull.class").toURI().resolve(".").toURL())) {
      Class<?> type = found.reflect();
      if (found.getModifiers().contains(JavaModifier.PUBLIC)) {
        Stream.of(
                Arrays.stream(type.getDeclaredConstructors()).map(each -> each.toGenericString()),
                Arrays.stream(type.getDeclaredMethods())
                    .filter(
                        each ->
                            !each.isSynthetic()
                                && !Set.of("equals", "hashCode", "toString", "valueOf")
                                    .contains(each.getName()))
                    .map(Method::toGenericString),
                Arrays.stream(type.getDeclaredFields()).map(each -> each.toGenericString()))
            .flatMap(members -> members)
            .filter(member -> member.startsWith("public "))
            .forEach(
                member ->
                    names.add(
                        type.getName().substring("dev.lull.kstream.".length())
                            + ": "
                            + member
                                .replace("public ", "")
                                .replace(type.getName() + ".", "")
                                .replaceAll("\\b([a-z]+\\.)+(?=[A-Z])", "")));
      }
    }
    Collections.sort(names);
    Files.write(Path.of("target/library-api.txt"), names);
    assertThat(names)
        .containsExactlyElementsOf(
            Files.readAllLines(Path.of("src/streams/src/test/resources/library-api.txt")));
  }

  @Test
  void everySettingOfAFileIsOfferedOrLeftOutOnPurpose() {
    assertThat(notOffered(DebounceConfig.KIND, DebounceSettings.class))
        .containsExactlyInAnyOrder("keep", "pauseFor", "rules", "replies", "interrupts", "replyTo");
    assertThat(notOffered(AssembleConfig.KIND, AssembleSettings.class))
        .containsExactlyInAnyOrder("positions", "data");
    assertThat(notOffered(JoinConfig.KIND, JoinSettings.class))
        .containsExactlyInAnyOrder("results", "field", "collect", "values", "into");
    assertThat(notOffered(Dedupe.KIND, DedupeSettings.class)).isEmpty();
    assertThat(notOffered(LimitConfig.KIND, LimitSettings.class)).isEmpty();
  }

  private static Set<String> notOffered(StepKind kind, Class<?> settings) {
    Set<String> names = new TreeSet<>(kind.settings().names());
    Arrays.stream(settings.getMethods()).forEach(method -> names.remove(method.getName()));
    return names;
  }

  /** A method whose name or choices differ from those of its setting would throw. */
  @Test
  void everyChoiceAndSettingIsAccepted() {
    Duration second = ofSeconds(1);
    Consumer<DebounceSettings<ChainDriver.Note>> all =
        d ->
            d.name("d")
                .silence(second)
                .text(ChainDriver.Note::text)
                .id(ChainDriver.Note::id)
                .separator(" ")
                .maxWait(second)
                .maxMessages(2)
                .maxBytes(5000)
                .keywords("a")
                .endWords("b")
                .cancelWords("c")
                .resetWords("d")
                .firstMessage(Duration.ZERO)
                .sessionTtl(second)
                .shortMessage(2, ofMillis(1500))
                .silenceFrom(note -> second)
                .adaptive(true)
                .tidy(true)
                .orderBy(ChainDriver.Note::number)
                .typingHold(second)
                .busyTimeout(second)
                .maxCarry(1);
    Consumer<Consumer<DebounceSettings<ChainDriver.Note>>> debounce =
        more -> assertThat(chain().debounce(all.andThen(more))).isNotNull();
    Stream.of(DebounceSettings.KeywordMatch.values())
        .forEach(each -> debounce.accept(d -> d.keywordMatch(each)));
    Stream.of(DebounceSettings.OnDuplicate.values())
        .forEach(each -> debounce.accept(d -> d.onDuplicate(each)));
    Stream.of(DebounceSettings.OnLateEdit.values())
        .forEach(each -> debounce.accept(d -> d.onLateEdit(each)));
    Stream.of(DebounceSettings.WhileBusy.values())
        .forEach(each -> debounce.accept(d -> d.whileBusy(each)));
    Stream.of(DebounceSettings.OnLateReply.values())
        .forEach(
            each ->
                debounce.accept(
                    d -> d.whileBusy(DebounceSettings.WhileBusy.HOLD).onLateReply(each)));
    Stream.of(LimitSettings.Over.values())
        .forEach(each -> chain().limit(l -> l.rate(1).per(second).over(each)));
    Stream.of(AssembleSettings.OnConflict.values())
        .forEach(
            each ->
                chain()
                    .assemble(
                        a ->
                            a.size(ChainDriver.Note::number)
                                .position(ChainDriver.Note::number)
                                .onConflict(each)
                                .onTimeout(OnTimeout.EMIT)
                                .remember(second)));
    KStream<String, String> results = new StreamsBuilder().stream("results");
    Stream.of(JoinSettings.Mode.values())
        .forEach(
            each ->
                chain()
                    .join(
                        results,
                        Serdes.String(),
                        j ->
                            j.promises(note -> List.of())
                                .promiseId(id -> id)
                                .mode(each)
                                .timeout(second)
                                .onTimeout(OnTimeout.ASIDE)
                                .remember(second)));
  }

  @Test
  void whatCouldNeverWorkIsRefusedWhenTheTopologyIsBuilt() {
    assertThatThrownBy(() -> chain().debounce(d -> d.silence(ofSeconds(1)).keywords("now")))
        .hasMessageContaining("'text' is required");
    assertThatThrownBy(() -> chain().assemble(a -> a.size(2)))
        .hasMessageContaining("'position' is required");
    assertThatThrownBy(() -> LullSteps.named("a b", Serdes.String(), Serdes.String()))
        .hasMessageContaining("expected a name");
    assertThatThrownBy(
            () ->
                chain()
                    .debounce(
                        d -> d.silence(ofSeconds(1)).whileBusy(DebounceSettings.WhileBusy.HOLD))
                    .applyTo(new StreamsBuilder().stream("in")))
        .hasMessageContaining("applyTo(messages, signals)");
  }
}
