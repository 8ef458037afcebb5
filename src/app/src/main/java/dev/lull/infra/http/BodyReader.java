package dev.lull.infra.http;

import jakarta.servlet.ReadListener;
import jakarta.servlet.ServletInputStream;
import jakarta.servlet.http.HttpServletRequest;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Reads a request body with non-blocking I/O. It holds no thread while it waits, and allocates
 * memory only for the bytes that have arrived.
 */
final class BodyReader implements ReadListener {
  private final ServletInputStream in;
  private final int maxBytes;
  private final Semaphore budget;
  private final ByteArrayOutputStream body = new ByteArrayOutputStream();
  private final CompletableFuture<byte[]> result = new CompletableFuture<>();

  private BodyReader(ServletInputStream in, int maxBytes, Semaphore budget) {
    this.in = in;
    this.maxBytes = maxBytes;
    this.budget = budget;
  }

  static CompletableFuture<byte[]> read(
      HttpServletRequest request,
      int maxBytes,
      long timeout,
      ServerExchange.ListenerResources resources) {
    long declared = request.getContentLengthLong();
    if (declared > maxBytes) {
      return CompletableFuture.failedFuture(tooLarge());
    }
    if (declared == 0 || (declared < 0 && request.getHeader("Transfer-Encoding") == null)) {
      return CompletableFuture.completedFuture(new byte[0]);
    }
    try {
      ServletInputStream in = request.getInputStream();
      if (declared > 0 && in.available() >= declared) {
        // A small body usually arrives together with the headers.
        return CompletableFuture.completedFuture(in.readNBytes((int) declared));
      }
      BodyReader reader = new BodyReader(in, maxBytes, resources.bodyBytes());
      Future<?> deadline =
          resources
              .timer()
              .schedule(
                  () ->
                      resources
                          .threads()
                          .execute(
                              () ->
                                  reader.result.completeExceptionally(
                                      new HttpErrorException(408, "request_timeout")
                                          .with("Connection", "close"))),
                  timeout,
                  TimeUnit.MILLISECONDS);
      in.setReadListener(reader);
      return reader.result.whenComplete(
          (bytes, thrown) -> {
            deadline.cancel(false);
            reader.releaseBudget();
          });
    } catch (IOException e) {
      return CompletableFuture.failedFuture(HttpErrorException.invalid("body"));
    }
  }

  @Override
  public void onDataAvailable() throws IOException {
    byte[] buffer = new byte[8192];
    while (!result.isDone() && in.isReady() && !in.isFinished()) {
      int read = Math.max(0, in.read(buffer));
      HttpErrorException error = append(buffer, read);
      if (error != null) {
        result.completeExceptionally(error);
      }
    }
  }

  @Override
  public void onAllDataRead() {
    result.complete(body.toByteArray());
  }

  @Override
  public void onError(Throwable thrown) {
    result.completeExceptionally(HttpErrorException.invalid("body"));
  }

  private synchronized @Nullable HttpErrorException append(byte[] buffer, int length) {
    if (body.size() + length > maxBytes) {
      return tooLarge();
    }
    if (result.isDone() || !budget.tryAcquire(length)) {
      return HttpErrorException.unavailable();
    }
    body.write(buffer, 0, length);
    return null;
  }

  private synchronized void releaseBudget() {
    budget.release(body.size());
  }

  private static HttpErrorException tooLarge() {
    return new HttpErrorException(413, "payload_too_large");
  }
}
