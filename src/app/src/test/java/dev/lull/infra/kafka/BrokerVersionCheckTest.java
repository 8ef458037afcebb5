package dev.lull.infra.kafka;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.lull.app.config.Configuration;
import dev.lull.app.instance.Instance;
import dev.lull.testing.TestConfigs;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.Map;
import org.apache.kafka.common.message.ApiVersionsResponseData;
import org.apache.kafka.common.message.FindCoordinatorResponseData;
import org.apache.kafka.common.message.MetadataResponseData;
import org.apache.kafka.common.protocol.ApiKeys;
import org.apache.kafka.common.protocol.ApiMessage;
import org.apache.kafka.common.requests.RequestHeader;
import org.apache.kafka.common.requests.RequestUtils;
import org.apache.kafka.common.requests.ResponseHeader;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Runs against a stand-in that announces the request versions of Kafka 2.4. */
class BrokerVersionCheckTest {
  private static final String HOST = "127.0.0.1";
  private static final Map<ApiKeys, Integer> NEWEST_VERSIONS =
      Map.of(
          ApiKeys.API_VERSIONS, 3,
          ApiKeys.METADATA, 9,
          ApiKeys.FIND_COORDINATOR, 3,
          ApiKeys.OFFSET_FETCH, 6);

  @Test
  void brokersBeforeTwoPointFiveAreRefusedInOneLine(@TempDir Path folder) throws Exception {
    Configuration file =
        TestConfigs.of(
            "application: a\npipelines: {p: {from: in, steps: [debounce: {silence: 1s}], to: out}}");
    try (ServerSocket server = new ServerSocket(0, 50, InetAddress.getLoopbackAddress())) {
      new Thread(() -> serve(server)).start();
      String servers = HOST + ":" + server.getLocalPort();
      assertThatThrownBy(
              () ->
                  Instance.start(
                      file,
                      new KafkaCluster(servers, Map.of()),
                      Instance.Options.withFreeAdminPort(folder, false)))
          .hasMessage(
              "the brokers at %s are older than Kafka 2.5, which Lull's transactions need",
              servers);
    }
  }

  /** Serves one connection, and starts a thread for the next. */
  private static void serve(ServerSocket server) {
    try (Socket socket = server.accept()) {
      new Thread(() -> serve(server)).start();
      DataInputStream in = new DataInputStream(socket.getInputStream());
      DataOutputStream out = new DataOutputStream(socket.getOutputStream());
      while (true) {
        RequestHeader request = RequestHeader.parse(ByteBuffer.wrap(in.readNBytes(in.readInt())));
        ResponseHeader header = request.toResponseHeader();
        ByteBuffer response =
            RequestUtils.serialize(
                header.data(),
                header.headerVersion(),
                answer(request.apiKey(), server.getLocalPort()),
                request.apiVersion());
        out.writeInt(response.remaining());
        out.write(
            response.array(), response.arrayOffset() + response.position(), response.remaining());
      }
    } catch (IOException closed) {
      // The client or the test has finished.
    }
  }

  private static ApiMessage answer(ApiKeys request, int port) {
    if (request == ApiKeys.FIND_COORDINATOR) {
      return new FindCoordinatorResponseData().setNodeId(1).setHost(HOST).setPort(port);
    }
    if (request == ApiKeys.METADATA) {
      MetadataResponseData metadata =
          new MetadataResponseData().setClusterId("old").setControllerId(1);
      metadata
          .brokers()
          .add(
              new MetadataResponseData.MetadataResponseBroker()
                  .setNodeId(1)
                  .setHost(HOST)
                  .setPort(port));
      return metadata;
    }
    ApiVersionsResponseData versions = new ApiVersionsResponseData();
    NEWEST_VERSIONS.forEach(
        (key, newest) ->
            versions
                .apiKeys()
                .add(
                    new ApiVersionsResponseData.ApiVersion()
                        .setApiKey(key.id)
                        .setMaxVersion(newest.shortValue())));
    return versions;
  }
}
