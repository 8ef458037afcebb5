package dev.lull.infra.service;

import java.util.ArrayDeque;
import java.util.Deque;
import org.slf4j.LoggerFactory;

/** A stack of open resources. It closes them in reverse order, and goes on if one of them fails. */
public final class CloseableStack {
  private final Deque<Runnable> closers = new ArrayDeque<>();

  public void push(Runnable closer) {
    closers.push(closer);
  }

  public void close() {
    while (!closers.isEmpty()) {
      try {
        closers.pop().run();
      } catch (RuntimeException e) {
        LoggerFactory.getLogger(CloseableStack.class).warn("Something did not stop cleanly", e);
      }
    }
  }
}
