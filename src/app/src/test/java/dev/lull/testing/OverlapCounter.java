package dev.lull.testing;

import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;

/** Counts the calls that started while another call for the same key was running. */
public final class OverlapCounter {
  private final Set<String> busy = ConcurrentHashMap.newKeySet();
  private final AtomicInteger count = new AtomicInteger();

  /** Simulates a slow call. */
  public void work(String key, long millis) throws InterruptedException {
    if (!busy.add(key)) {
      count.incrementAndGet();
    }
    Thread.sleep(millis);
    busy.remove(key);
  }

  public int count() {
    return count.get();
  }
}
