package dev.lull.infra.http;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.lull.api.json.Json;
import jakarta.servlet.ServletOutputStream;
import jakarta.servlet.WriteListener;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;

/**
 * Writes server-sent events without blocking. A client that falls too far behind is disconnected.
 */
public final class SseWriter {
  private static final long MAX_UNSENT_BYTES = 4 << 20;

  /** Heartbeats keep proxies from closing an idle connection, and detect a client that has left. */
  private static final long HEARTBEAT_SECONDS = 10;

  private final ServletOutputStream out;
  private final Queue<byte[]> unsent = new ArrayDeque<>();
  private final CompletableFuture<ServerResponse> ended = new CompletableFuture<>();
  private long unsentBytes;
  private boolean mayWrite;
  private boolean needsFlush;
  private boolean isEnding;

  private SseWriter(ServletOutputStream out) {
    this.out = out;
  }

  static SseWriter start(HttpServletResponse response, ScheduledExecutorService timer) {
    try {
      SseWriter writer = new SseWriter(response.getOutputStream());
      Future<?> heartbeat =
          timer.scheduleWithFixedDelay(
              () -> writer.add(":\n\n"), HEARTBEAT_SECONDS, HEARTBEAT_SECONDS, TimeUnit.SECONDS);
      var unused = writer.ended.whenComplete((ignored, thrown) -> heartbeat.cancel(false));
      writer.out.setWriteListener(writer.new WritableListener());
      return writer;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /**
   * Sends one event. The data is written as JSON on one line, so its text cannot inject an event or
   * a field.
   */
  public void send(String event, Json data) {
    add("event: " + event + "\ndata: " + new String(data.onOneLine(), UTF_8) + "\n\n");
  }

  /** Ends the response once all queued events have been written. */
  public synchronized void end() {
    isEnding = true;
    write();
  }

  public CompletableFuture<ServerResponse> ended() {
    return ended;
  }

  private synchronized void add(String text) {
    if (!isEnding) {
      byte[] bytes = text.getBytes(UTF_8);
      unsent.add(bytes);
      unsentBytes += bytes.length;
      write();
    }
  }

  private synchronized void write() {
    try {
      while (mayWrite && !ended.isDone() && out.isReady()) {
        byte[] next = unsent.poll();
        if (next != null) {
          unsentBytes -= next.length;
          out.write(next);
          needsFlush = true;
        } else if (needsFlush) {
          needsFlush = false;
          out.flush();
        } else if (isEnding) {
          finish();
        } else {
          return;
        }
      }
      if (unsentBytes > MAX_UNSENT_BYTES) {
        finish();
      }
    } catch (IOException | IllegalStateException clientLeft) {
      finish();
    }
  }

  private synchronized void finish() {
    isEnding = true;
    unsent.clear();
    ended.complete(ServerResponse.NO_CONTENT);
  }

  private final class WritableListener implements WriteListener {
    @Override
    public void onWritePossible() {
      synchronized (SseWriter.this) {
        mayWrite = true;
        write();
      }
    }

    @Override
    public void onError(Throwable thrown) {
      finish();
    }
  }
}
