package dev.lull.streams.progress;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import java.util.regex.Pattern;
import org.apache.kafka.streams.StreamsBuilder;
import org.apache.kafka.streams.kstream.Named;
import org.apache.kafka.streams.kstream.Repartitioned;
import org.junit.jupiter.api.Test;

class SubTopologiesTest {
  @Test
  void eachSubTopologyHasItsOwnTopicsAndPatterns() {
    StreamsBuilder builder = new StreamsBuilder();
    builder.stream(List.of("a.in", "b-in"))
        .merge(builder.stream(Pattern.compile("[a-z]+ \\(topics: x\\)")))
        .peek((key, value) -> {}, Named.as("chat.router"))
        .repartition(Repartitioned.as("chat.moved"))
        .peek((key, value) -> {}, Named.as("chat.router.steps"));
    builder.globalTable("global");

    SubTopologies topology = new SubTopologies(builder.build().describe().toString());

    SubTopologies.Sources first = topology.sourcesOf(topology.containing("chat.router"));
    assertThat(first.topics()).containsExactlyInAnyOrder("a.in", "b-in");
    assertThat(first.patterns())
        .extracting(Pattern::pattern)
        .containsExactly("[a-z]+ \\(topics: x\\)");
    assertThat(first.hasRepartitionTopic()).isFalse();
    SubTopologies.Sources second = topology.sourcesOf(topology.containing("chat.router.steps"));
    assertThat(second.topics()).containsExactly("chat.moved-repartition");
    assertThat(second.hasRepartitionTopic()).isTrue();
  }

  @Test
  void aDescriptionThatCannotBeReadIsAnErrorAndNoEmptyInput() {
    assertThatThrownBy(() -> new SubTopologies("Topologies: none").sourcesOf(0))
        .hasMessageContaining("no source in the sub-topology 0");
  }
}
