package com.example.chat;

import com.example.chat.Prompts.Message;
import java.nio.file.Files;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Properties;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.apache.kafka.common.serialization.StringSerializer;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.StreamsConfig;

/**
 * Writes two messages to a new topic, and then nothing more. Exits with 0 once it has read their
 * prompt. Its one argument is the brokers' address.
 */
public final class Main {
  private static final String EXPECTED = "A table for two\nno, four";

  private Main() {}

  public static void main(String[] arguments) throws Exception {
    String servers = arguments.length > 0 ? arguments[0] : "127.0.0.1:9092";
    String name = "prompts-" + System.currentTimeMillis();
    String input = name + ".in";
    String output = name + ".out";
    createTopics(servers, input, output, output + ".dead");
    send(servers, input, new Message("1", "A table for two"), new Message("2", "no, four"));

    Properties properties = new Properties();
    properties.put(StreamsConfig.APPLICATION_ID_CONFIG, name);
    properties.put(StreamsConfig.BOOTSTRAP_SERVERS_CONFIG, servers);
    properties.put(StreamsConfig.PROCESSING_GUARANTEE_CONFIG, StreamsConfig.EXACTLY_ONCE_V2);
    properties.put(StreamsConfig.STATE_DIR_CONFIG, Files.createTempDirectory(name).toString());

    String prompt;
    try (KafkaStreams streams = new KafkaStreams(Prompts.topology(input, output), properties)) {
      streams.start();
      prompt = readFirst(servers, output);
    }
    if (!EXPECTED.equals(prompt)) {
      throw new IllegalStateException("expected the prompt " + EXPECTED + ", found " + prompt);
    }
    System.out.println(prompt);
  }

  private static void createTopics(String servers, String... names) throws Exception {
    try (Admin admin = Admin.create(Map.of("bootstrap.servers", servers))) {
      admin
          .createTopics(
              Stream.of(names)
                  .map(name -> new NewTopic(name, Optional.of(1), Optional.empty()))
                  .toList())
          .all()
          .get();
    }
  }

  private static void send(String servers, String topic, Message... messages) throws Exception {
    try (var producer =
        new KafkaProducer<>(
            Map.of("bootstrap.servers", servers),
            new StringSerializer(),
            Prompts.MESSAGES.serializer())) {
      long now = System.currentTimeMillis();
      for (Message message : messages) {
        producer.send(new ProducerRecord<>(topic, null, now, "ada", message)).get();
      }
    }
  }

  private static String readFirst(String servers, String topic) {
    Map<String, Object> settings =
        Map.of(
            "bootstrap.servers",
            servers,
            "isolation.level",
            "read_committed",
            "auto.offset.reset",
            "earliest");
    try (var consumer =
        new KafkaConsumer<>(settings, new StringDeserializer(), new StringDeserializer())) {
      consumer.assign(List.of(new TopicPartition(topic, 0)));
      Instant deadline = Instant.now().plusSeconds(60);
      while (Instant.now().isBefore(deadline)) {
        for (ConsumerRecord<String, String> record : consumer.poll(Duration.ofMillis(200))) {
          return record.value();
        }
      }
      throw new IllegalStateException("no prompt came within a minute");
    }
  }
}
