package com.example.changes;

import dev.lull.kstream.Dead;
import dev.lull.kstream.LullSerdes;
import dev.lull.kstream.LullSteps;
import java.time.Duration;
import org.apache.kafka.common.serialization.Serde;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.streams.StreamsBuilder;
import org.apache.kafka.streams.kstream.Consumed;
import org.apache.kafka.streams.kstream.KStream;
import org.apache.kafka.streams.kstream.Produced;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.context.annotation.Bean;
import org.springframework.kafka.annotation.EnableKafkaStreams;
import org.springframework.kafka.config.TopicBuilder;
import org.springframework.kafka.core.KafkaAdmin;

/**
 * Reads a table's change data, keyed by the primary key, and passes on each row once it has stopped
 * changing. A search index or a cache behind it gets one write for a burst of updates.
 */
@SpringBootApplication
@EnableKafkaStreams
public class ProductChanges {
  public record Product(String name, int cents, int stock) {}

  /** A step takes no null value, so a deletion's tombstone travels as a change with no row. */
  public record Change(Product row) {}

  static final String CHANGES = "products";
  static final String SETTLED = "products.settled";
  static final String DEAD = "products.dead";
  static final Serde<Product> PRODUCTS = LullSerdes.json(Product.class);

  public static void main(String[] arguments) {
    SpringApplication.run(ProductChanges.class, arguments);
  }

  @Bean
  KStream<String, Product> settledProducts(StreamsBuilder builder) {
    KStream<String, Change> changes =
        builder.stream(CHANGES, Consumed.with(Serdes.String(), PRODUCTS))
            .mapValues(row -> new Change(row));

    var results =
        LullSteps.named("settle", Serdes.String(), LullSerdes.json(Change.class))
            .debounceLast(d -> d.silence(Duration.ofSeconds(2)).maxWait(Duration.ofSeconds(30)))
            .applyTo(changes);

    results
        .dead()
        .mapValues(Dead::toString)
        .to(DEAD, Produced.with(Serdes.String(), Serdes.String()));
    KStream<String, Product> settled = results.output().mapValues(Change::row);
    settled.to(SETTLED, Produced.with(Serdes.String(), PRODUCTS));
    return settled;
  }

  @Bean
  KafkaAdmin.NewTopics topics() {
    return new KafkaAdmin.NewTopics(
        TopicBuilder.name(CHANGES).build(),
        TopicBuilder.name(SETTLED).build(),
        TopicBuilder.name(DEAD).build());
  }
}
