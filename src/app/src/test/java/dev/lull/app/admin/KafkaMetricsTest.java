package dev.lull.app.admin;

import static dev.lull.testing.TestInput.text;
import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.mapping;
import static java.util.stream.Collectors.toSet;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.app.instance.Instance;
import dev.lull.testing.BrokerTestBase;
import dev.lull.testing.TestHttpClient;
import dev.lull.testing.TestKafka;
import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.Tag;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;

class KafkaMetricsTest extends BrokerTestBase {
  private static final Pattern NAME = Pattern.compile("\\bkafka_(stream|consumer|producer)_\\w+");

  @Test
  void kafkasOwnMetricsAreServedForEachPipelineAndWorkerUntilTheInstanceCloses() throws Exception {
    Instance lull =
        run(
            """
            pipelines:
              p: {from: @.in, to: @.mid, partitions: 2, steps: [debounce: {silence: 20ms}]}
              q: {from: @.mid, to: @.out, partitions: 2, steps: [debounce: {silence: 20ms}]}
            workers: {w: {from: @.out, to: @.replies, exec: cat}}
            """);
    kafka.send("@.in", text(0, "u", "x"));
    kafka.read("@.replies", 1);
    TestHttpClient admin = new TestHttpClient(lull.adminUrl());
    Set<String> documented = namesIn(Files.readString(Path.of("docs/monitoring.md")));

    TestKafka.eventually()
        .untilAsserted(
            () -> {
              String scrape = admin.get("/metrics").body();
              assertThat(scrape)
                  .containsPattern(positive("stream_thread_process_total", "pipeline=\"p\""))
                  .containsPattern(positive("stream_thread_process_total", "pipeline=\"q\""))
                  .containsPattern(positive("producer_record_send_total", "pipeline=\"p\""))
                  .containsPattern(positive("producer_record_send_total", "connector=\"worker w\""))
                  .containsPattern(
                      positive("consumer_incoming_byte_total", "connector=\"worker w\""));
              assertThat(namesIn(scrape)).containsExactlyInAnyOrderElementsOf(documented);
            });
    List<Meter.Id> meters = kafkaMeters(lull);
    assertThat(
            meters.stream()
                .collect(
                    groupingBy(Meter.Id::getName, mapping(KafkaMetricsTest::labelKeys, toSet()))))
        .allSatisfy((name, labelKeys) -> assertThat(labelKeys).as(name).hasSize(1));
    assertThat(meters).filteredOn(id -> "p".equals(id.getTag("pipeline"))).hasSizeLessThan(80);
    assertThat(Thread.getAllStackTraces().keySet())
        .noneMatch(thread -> thread.getName().startsWith("micrometer-kafka"));

    lull.close();
    assertThat(kafkaMeters(lull)).isEmpty();
  }

  private static String positive(String name, String label) {
    return "kafka_" + name + "\\{.*" + label + ".*} [1-9]";
  }

  private static Set<String> namesIn(String text) {
    return NAME.matcher(text).results().map(MatchResult::group).collect(toSet());
  }

  private static List<Meter.Id> kafkaMeters(Instance lull) {
    return lull.meters().getMeters().stream()
        .map(Meter::getId)
        .filter(id -> id.getName().startsWith("kafka."))
        .toList();
  }

  private static List<String> labelKeys(Meter.Id meter) {
    return meter.getTags().stream().map(Tag::getKey).toList();
  }
}
