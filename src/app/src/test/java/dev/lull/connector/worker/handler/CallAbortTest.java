package dev.lull.connector.worker.handler;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.testing.TestKafka;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.SocketException;
import java.net.SocketTimeoutException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** A model stops generating only when its caller closes the connection. */
class CallAbortTest extends HandlerTestBase {
  enum Stage {
    TLS_HANDSHAKE(""),
    SENDING_THE_REQUEST(""),
    AWAITING_THE_HEAD(""),
    INSIDE_THE_HEAD("HTTP/1.1 200 OK\r\nContent-"),
    INSIDE_THE_BODY("HTTP/1.1 200 OK\r\nContent-Length: 100\r\n\r\n{"),
    INSIDE_A_STREAM(
        "HTTP/1.1 200 OK\r\nContent-Type: text/event-stream\r\nTransfer-Encoding: chunked\r\n\r\n9\r\ndata: a\n\n\r\n");

    final String written;

    Stage(String written) {
      this.written = written;
    }
  }

  private ServerSocket server;

  @BeforeEach
  void listen() throws IOException {
    server = closeLater(new ServerSocket(0, 200, InetAddress.getLoopbackAddress()));
  }

  private Handler handler(String scheme) throws InterruptedException {
    return start("http: {url: '" + scheme + "://127.0.0.1:" + server.getLocalPort() + "'}");
  }

  @ParameterizedTest
  @EnumSource
  void cancellingACallOrTimingItOutClosesItsConnection(Stage stage) throws Exception {
    Handler handler = handler(stage == Stage.TLS_HANDSHAKE ? "https" : "http");
    String value = "'" + "x".repeat(stage == Stage.SENDING_THE_REQUEST ? 16 << 20 : 1) + "$'";
    for (boolean isTimeout : List.of(false, true)) {
      chunks.clear();
      CompletableFuture<CallOutcome> call = handler.call(0, record("k", value));
      Socket socket = closeLater(server.accept());
      int next = socket.getInputStream().read();
      while (stage.compareTo(Stage.AWAITING_THE_HEAD) >= 0 && next != '$' && next >= 0) {
        next = socket.getInputStream().read();
      }
      socket.getOutputStream().write(stage.written.getBytes(UTF_8));
      TestKafka.eventually().until(() -> stage != Stage.INSIDE_A_STREAM || !chunks.isEmpty());
      assertThat(isTimeout ? call.complete(StreamReader.incomplete("timeout")) : call.cancel(false))
          .isTrue();
      assertThat(isClosedByPeer(socket)).isTrue();
    }
  }

  @Test
  void aCallThatIsCancelledAsItStartsLeavesNoConnectionOpen() throws Exception {
    Handler handler = handler("http");
    for (int i = 0; i < 100; i++) {
      CompletableFuture<CallOutcome> call = handler.call(0, record("k", "1"));
      LockSupport.parkNanos(i * 10_000L);
      call.cancel(false);
    }
    // The last connection comes from the test itself, and marks the end of the backlog.
    Socket marker = closeLater(new Socket(server.getInetAddress(), server.getLocalPort()));
    for (Socket socket = closeLater(server.accept());
        socket.getPort() != marker.getLocalPort();
        socket = closeLater(server.accept())) {
      assertThat(isClosedByPeer(socket)).isTrue();
    }
  }

  private static boolean isClosedByPeer(Socket socket) throws IOException {
    // This is shorter than the connect timeout, which would also close a TLS handshake.
    socket.setSoTimeout(4000);
    try {
      socket.getInputStream().transferTo(OutputStream.nullOutputStream());
      return true;
    } catch (SocketTimeoutException stillOpen) {
      return false;
    } catch (SocketException reset) {
      return true;
    }
  }
}
