package dev.lull.bench;

import dev.lull.testing.ChildProcess;
import java.io.IOException;
import java.util.List;
import java.util.function.Predicate;

/**
 * An implementation that is measured, in processes of its own. {@link Contenders} lists them.
 *
 * @param accepts the workloads that it can run
 * @param runsLive whether it closes windows on a quiet topic, so that it has a lateness
 */
record Contender(String name, Predicate<Workload> accepts, boolean runsLive, Launcher launcher) {
  static final String LULL = "lull";
  static final String CEILING = "ceiling";

  interface Launcher {
    /**
     * Returns the processes whose CPU time and memory count. The first must print "lull ready" once
     * it reads its input.
     */
    List<ChildProcess> start(Job job) throws IOException;
  }

  /** The ceiling writes each input record again. All the others write the workload's results. */
  boolean copiesInput() {
    return name.equals(CEILING);
  }

  @Override
  public String toString() {
    return name;
  }
}
