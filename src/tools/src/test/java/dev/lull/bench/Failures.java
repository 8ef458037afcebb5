package dev.lull.bench;

import static dev.lull.testing.LocalDeployment.printLine;

import java.util.ArrayList;
import java.util.List;

/** Lets a long run go on after a measurement has failed, and remembers which ones did. */
final class Failures {
  interface Measurement {
    void run() throws Exception;
  }

  private final List<String> failed = new ArrayList<>();

  /** Kills the processes that a failed measurement leaves, since they would disturb the next. */
  void attempt(String name, Measurement measurement) throws InterruptedException {
    List<ProcessHandle> earlier = ProcessHandle.current().children().toList();
    try {
      measurement.run();
    } catch (InterruptedException e) {
      throw e;
    } catch (Exception | AssertionError e) {
      failed.add(name);
      printLine("FAILED: %s", name);
      e.printStackTrace(System.out);
      ProcessHandle.current()
          .children()
          .filter(child -> !earlier.contains(child))
          .forEach(ProcessHandle::destroyForcibly);
    }
  }

  /** Names the failed measurements, and returns the run's exit code. */
  int report() {
    if (!failed.isEmpty()) {
      printLine("FAILED: %s", String.join(", ", failed));
    }
    return failed.isEmpty() ? 0 : 1;
  }
}
