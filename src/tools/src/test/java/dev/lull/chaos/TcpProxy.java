package dev.lull.chaos;

import dev.lull.infra.service.ServiceThreads;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.apache.commons.io.IOUtils;

/**
 * A TCP proxy on loopback whose link can be cut. During a cut, connections stay open and carry
 * nothing, as when packets are dropped.
 */
final class TcpProxy implements AutoCloseable {
  private final ServerSocket server;
  private final int target;
  private final Set<Socket> sockets = ConcurrentHashMap.newKeySet();
  private final ExecutorService threads =
      Executors.newCachedThreadPool(ServiceThreads.named("proxy"));
  private volatile boolean isCut;

  TcpProxy(int port, int target) throws IOException {
    this.server = new ServerSocket(port, 100, InetAddress.getLoopbackAddress());
    this.target = target;
    threads.execute(this::accept);
  }

  void cut() {
    isCut = true;
  }

  /** Ends the cut. The connections that lived through it have lost bytes, so they are closed. */
  void mend() {
    sockets.forEach(this::drop);
    isCut = false;
  }

  @Override
  public void close() throws IOException {
    server.close();
    sockets.forEach(this::drop);
    threads.shutdownNow();
  }

  private void accept() {
    while (!server.isClosed()) {
      Socket upstream = new Socket();
      try {
        Socket client = server.accept();
        sockets.addAll(List.of(client, upstream));
        upstream.connect(new InetSocketAddress(InetAddress.getLoopbackAddress(), target));
        threads.execute(() -> copy(client, upstream));
        threads.execute(() -> copy(upstream, client));
      } catch (IOException closed) {
        drop(upstream);
      }
    }
  }

  private void copy(Socket from, Socket to) {
    byte[] buffer = new byte[64 * 1024];
    boolean hasLostBytes = false;
    try {
      to.setTcpNoDelay(true);
      for (int count = from.getInputStream().read(buffer);
          count >= 0;
          count = from.getInputStream().read(buffer)) {
        hasLostBytes |= isCut;
        if (!hasLostBytes) {
          to.getOutputStream().write(buffer, 0, count);
        }
      }
    } catch (IOException closed) {
      // Either side may close the connection at any time.
    }
    drop(from);
    drop(to);
  }

  private void drop(Socket socket) {
    sockets.remove(socket);
    IOUtils.closeQuietly(socket);
  }
}
