package dev.lull.streams;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.lull.app.config.ConfigFile;
import dev.lull.app.config.Configuration;
import dev.lull.app.instance.Instance;
import dev.lull.cli.CommandResult;
import dev.lull.infra.kafka.KafkaCluster;
import dev.lull.testing.ChildProcess;
import dev.lull.testing.ExternalPrograms;
import dev.lull.testing.IntegrationGuard;
import dev.lull.testing.KafkaNode;
import dev.lull.testing.TestHttpClient;
import dev.lull.testing.TestKafka;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.common.acl.AccessControlEntry;
import org.apache.kafka.common.acl.AclBinding;
import org.apache.kafka.common.acl.AclBindingFilter;
import org.apache.kafka.common.acl.AclOperation;
import org.apache.kafka.common.acl.AclPermissionType;
import org.apache.kafka.common.resource.PatternType;
import org.apache.kafka.common.resource.ResourcePattern;
import org.apache.kafka.common.resource.ResourceType;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * A cluster with SASL/SCRAM over TLS needs only the properties under {@code kafka:}, and the
 * documented permissions.
 */
@Tag(IntegrationGuard.TAG)
class SecuredClusterTest {
  @TempDir static Path folder;
  private static KafkaNode broker;
  private static Admin superuser;
  private static int gateway;

  @BeforeAll
  static void start() throws Exception {
    String store = folder.resolve("broker.p12").toString();
    ExternalPrograms.run(
        "",
        Map.of(),
        Path.of(System.getProperty("java.home"), "bin", "keytool").toString(),
        "-genkeypair",
        "-keyalg",
        "EC",
        "-dname",
        "CN=broker",
        "-ext",
        "san=ip:127.0.0.1",
        "-keystore",
        store,
        "-storepass",
        "changeit");
    int port = ChildProcess.freePort();
    int controller = ChildProcess.freePort();
    int plain = ChildProcess.freePort();
    gateway = ChildProcess.freePort();
    Map<String, String> settings = new HashMap<>();
    settings.put("process.roles", "broker,controller");
    settings.put("controller.quorum.voters", "1@127.0.0.1:" + controller);
    settings.put(
        "listeners",
        "SASL_SSL://127.0.0.1:"
            + port
            + ",PLAINTEXT://127.0.0.1:"
            + plain
            + ",CONTROLLER://127.0.0.1:"
            + controller);
    settings.put(
        "listener.security.protocol.map",
        "SASL_SSL:SASL_SSL,PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT");
    settings.put("sasl.enabled.mechanisms", "SCRAM-SHA-512");
    settings.put(
        "listener.name.sasl_ssl.scram-sha-512.sasl.jaas.config",
        "org.apache.kafka.common.security.scram.ScramLoginModule required;");
    settings.put(
        "authorizer.class.name", "org.apache.kafka.metadata.authorizer.StandardAuthorizer");
    settings.put("super.users", "User:ANONYMOUS");
    settings.put("ssl.keystore.location", store);
    settings.put("ssl.keystore.password", "changeit");
    Stream.of(
            "offsets.topic.replication.factor",
            "transaction.state.log.replication.factor",
            "transaction.state.log.min.isr")
        .forEach(name -> settings.put(name, "1"));
    broker =
        new KafkaNode(
                folder.resolve("broker"),
                1,
                port,
                settings,
                "SCRAM-SHA-512=[name=lull,password=right-secret]")
            .start()
            .awaitListening();
    superuser = Admin.create(Map.of("bootstrap.servers", "127.0.0.1:" + plain));
  }

  private static List<AclBinding> documentedAcls() throws IOException {
    return Files.readAllLines(Path.of("ops/acls.md")).stream()
        .filter(line -> line.startsWith("--"))
        .flatMap(
            line -> {
              String[] words = line.split(" ", -1);
              ResourcePattern resource =
                  new ResourcePattern(
                      ResourceType.fromString(words[0].substring(2).replace('-', '_')),
                      words[1],
                      PatternType.PREFIXED);
              return Stream.of(words)
                  .skip(2)
                  .filter(word -> !word.equals("--operation"))
                  .map(
                      word ->
                          new AclBinding(
                              resource,
                              new AccessControlEntry(
                                  "User:lull",
                                  "*",
                                  AclOperation.fromString(word.replace("Configs", "_Configs")),
                                  AclPermissionType.ALLOW)));
            })
        .toList();
  }

  private static void grantOnly(List<AclBinding> permissions) throws Exception {
    superuser.deleteAcls(List.of(AclBindingFilter.ANY)).all().get();
    superuser.createAcls(permissions).all().get();
    TestKafka.eventually()
        .until(
            () ->
                Set.copyOf(superuser.describeAcls(AclBindingFilter.ANY).values().get())
                    .equals(Set.copyOf(permissions)));
  }

  @AfterAll
  static void stop() {
    superuser.close();
    broker.close();
  }

  private static Path config(String password) throws IOException {
    return Files.writeString(
        folder.resolve(password + ".yaml"),
        """
        application: support-bot
        kafka:
          bootstrap.servers: %s
          security.protocol: SASL_SSL
          ssl.truststore.location: %s
          ssl.truststore.password: changeit
          sasl.mechanism: SCRAM-SHA-512
          sasl.jaas.config: org.apache.kafka.common.security.scram.ScramLoginModule required username="lull" password="%s";
        http: {port: %d}
        webhooks: {w: {to: chat.in, key: user, callback: {allow: "http://127.0.0.1:1"}}}
        workers: {w: {from: chat.out, exec: cat, to: chat.results}}
        pipelines:
          p: {from: chat.in, to: chat.out, key: user, partitions: 2, steps: [debounce: {silence: 100ms}]}
        """
            .formatted(broker.address(), folder.resolve("broker.p12"), password, gateway));
  }

  @Test
  void everyCommandGetsThrough() throws Exception {
    grantOnly(documentedAcls());
    Path config = config("right-secret");
    int admin = ChildProcess.freePort();
    try (ChildProcess lull =
        ChildProcess.lull(
                folder.resolve("log"),
                "run",
                config.toString(),
                "--data-dir",
                folder.toString(),
                "--admin-port",
                "" + admin)
            .awaitReady()) {
      CommandResult.withInput(
              "{\"value\":{\"user\":\"u\",\"message\":\"over TLS\"}}",
              "send",
              "chat.in",
              "--config",
              config)
          .success();
      assertThat(CommandResult.lull("tail", "chat.out", "-n", 1, "--config", config).success())
          .contains("\"fullMessage\":\"over TLS\"");
      assertThat(CommandResult.lull("redrive", config, "p").success()).startsWith("redrove 0");
      TestHttpClient http = new TestHttpClient(gateway);
      assertThat(
              http.get(http.post("/hooks/w", "{'user':'v'}").at("/statusUrl") + "?wait=1m")
                  .at("/status"))
          .isEqualTo("completed");
      assertThat(new TestHttpClient(admin).get("/api/pipelines/p/state?key=u").at("/complete"))
          .isEqualTo("true");
      assertThat(new TestHttpClient(admin).get("/metrics").body())
          .contains("lull_lag_offsets")
          .doesNotContain("NaN");
      assertThat(lull.stop()).isZero();
      assertThat(lull.output()).doesNotContain("right-secret", "WARN", "ERROR");
    }
  }

  @ParameterizedTest
  @CsvSource({
    "TOPIC, chat., READ, the permission Read on the topic chat.in",
    "TOPIC, chat., WRITE, the permission Write on the topic chat.out",
    "TOPIC, support-bot., DESCRIBE_CONFIGS, the permission DescribeConfigs",
    "GROUP, support-bot., READ, the permission Read on the group support-bot.",
    "TRANSACTIONAL_ID, support-bot., WRITE, the permission Write on the transactional ids"
  })
  void aMissingPermissionIsNamed(
      ResourceType type, String name, AclOperation operation, String error) throws Exception {
    grantOnly(
        documentedAcls().stream()
            .filter(
                acl ->
                    acl.pattern().resourceType() != type
                        || !acl.pattern().name().equals(name)
                        || (acl.entry().operation() != operation
                            && acl.entry().operation() != AclOperation.ALTER_CONFIGS))
            .toList());
    Configuration file =
        ConfigFile.read(config("right-secret"), Map.of()).check(ConfigFile.KafkaValidator.NONE);
    assertThatThrownBy(
            () -> {
              try (Instance lull =
                  Instance.start(
                      file,
                      new KafkaCluster(broker.address(), file.kafkaProperties()),
                      Instance.Options.withFreeAdminPort(folder, false))) {
                lull.awaitFailure();
              }
            })
        .hasMessageContaining(error);
  }

  @Test
  void aWrongPasswordGetsOneMessageThatDoesNotShowIt() throws Exception {
    try (ChildProcess lull =
        ChildProcess.lull(
            folder.resolve("log"),
            "run",
            config("wrong-secret").toString(),
            "--data-dir",
            folder.toString())) {
      assertThat(lull.awaitExit()).isEqualTo(1);
      assertThat(lull.output())
          .startsWith("lull: could not log in to " + broker.address())
          .doesNotContain("wrong-secret")
          .hasLineCount(1);
    }
  }
}
