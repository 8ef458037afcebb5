package com.example.changes;

import static com.example.changes.ProductChanges.CHANGES;
import static com.example.changes.ProductChanges.PRODUCTS;
import static com.example.changes.ProductChanges.SETTLED;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.example.changes.ProductChanges.Product;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.apache.kafka.common.serialization.StringSerializer;
import org.apache.kafka.streams.KeyValue;
import org.apache.kafka.streams.StreamsBuilder;
import org.apache.kafka.streams.TopologyTestDriver;
import org.junit.jupiter.api.Test;

class ProductChangesTest {
  private static final Instant START = Instant.parse("2026-01-01T12:00:00Z");

  @Test
  void onlyARowsLastStateComesOutEvenIfThatIsItsDeletion() {
    StreamsBuilder builder = new StreamsBuilder();
    new ProductChanges().settledProducts(builder);
    try (var driver = new TopologyTestDriver(builder.build(), START)) {
      var in = driver.createInputTopic(CHANGES, new StringSerializer(), PRODUCTS.serializer());
      var out =
          driver.createOutputTopic(SETTLED, new StringDeserializer(), PRODUCTS.deserializer());

      in.pipeInput("1", new Product("Kettle", 2900, 5), START);
      in.pipeInput("1", new Product("Kettle", 2500, 4), START);
      in.pipeInput("2", new Product("Toaster", 3900, 1), START);
      driver.advanceWallClockTime(Duration.ofSeconds(1));
      in.pipeInput("2", null, START.plusSeconds(1));
      assertTrue(out.isEmpty());

      driver.advanceWallClockTime(Duration.ofSeconds(1));
      assertEquals(
          List.of(KeyValue.pair("1", new Product("Kettle", 2500, 4))), out.readKeyValuesToList());
      driver.advanceWallClockTime(Duration.ofSeconds(1));
      assertEquals(List.of(KeyValue.pair("2", null)), out.readKeyValuesToList());
    }
  }
}
