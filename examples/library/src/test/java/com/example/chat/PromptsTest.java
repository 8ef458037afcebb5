package com.example.chat;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.example.chat.Prompts.Message;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.apache.kafka.common.serialization.StringSerializer;
import org.apache.kafka.streams.TopologyTestDriver;
import org.junit.jupiter.api.Test;

class PromptsTest {
  private static final Instant START = Instant.parse("2026-01-01T12:00:00Z");

  @Test
  void aBurstBecomesOnePromptAfterTheSilence() {
    try (var driver = new TopologyTestDriver(Prompts.topology("in", "out"), START)) {
      var in = driver.createInputTopic("in", new StringSerializer(), Prompts.MESSAGES.serializer());
      var out = driver.createOutputTopic("out", new StringDeserializer(), new StringDeserializer());

      in.pipeInput("ada", new Message("1", "A table for two"), START);
      driver.advanceWallClockTime(Duration.ofSeconds(1));
      in.pipeInput("ada", new Message("2", "no, four"), START.plusSeconds(1));
      driver.advanceWallClockTime(Duration.ofMillis(1999));
      assertTrue(out.isEmpty());

      driver.advanceWallClockTime(Duration.ofMillis(1));
      assertEquals(List.of("A table for two\nno, four"), out.readValuesToList());
    }
  }
}
