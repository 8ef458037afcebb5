package dev.lull.chaos;

import static dev.lull.testing.LocalDeployment.printLine;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.chaos.SoakScenario.Fault;
import dev.lull.chaos.SoakScenario.FaultPlan;
import dev.lull.testing.LocalDeployment;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The fault runs behind {@code docs/guarantees.md}. */
@Command(
    name = "ops/chaos",
    mixinStandardHelpOptions = true,
    description =
        "Starts real brokers and Lull processes on loopback, injects faults, and audits the output.")
public final class Chaos implements Callable<Integer> {
  private static final Duration SCENARIO_TIMEOUT = Duration.ofMinutes(25);
  private static final List<Fault> INSTANCE_FAULTS =
      List.of(Fault.KILL, Fault.KILL_AND_WIPE, Fault.SCALE, Fault.PAUSE);
  private static final List<Fault> ALL_FAULTS = List.of(Fault.values());

  private static final String DAMAGED_STATE = "stored state is damaged";

  private interface Scenario {
    String run(LocalDeployment deployment) throws Exception;
  }

  @Option(names = "--seed", description = "Picks the traffic and the faults. Default: 1.")
  long seed = 1;

  @Option(names = "--quick", description = "One round of faults, and the outage.")
  boolean quick;

  @Parameters(paramLabel = "SCENARIO", description = "Default: all.")
  List<String> selected = new ArrayList<>();

  public static void main(String[] arguments) {
    System.exit(new CommandLine(new Chaos()).execute(arguments));
  }

  private Map<String, Scenario> scenarios() {
    Map<String, Scenario> all = new LinkedHashMap<>();
    all.put(
        "soak",
        deployment ->
            expectCleanAudit(
                deployment,
                quick
                    ? new FaultPlan(1, ALL_FAULTS, 5, 0, 1000, "")
                    : new FaultPlan(1, ALL_FAULTS, 30, 1_000_000, 2500, "")));

    all.put("unread", OutageScenarios::unread);
    if (!quick) {
      // Whether a kill falls between a write and its commit is chance, so CI does not rely on it.
      all.put("control", this::control);
      all.put("erasure", ErasureScenario::run);
      all.put(
          "broker",
          deployment ->
              expectCleanAudit(
                  deployment, new FaultPlan(1, List.of(Fault.KILL_BROKER), 6, 0, 1000, "")));
      all.put(
          "timeouts",
          deployment ->
              expectCleanAudit(
                  deployment,
                  new FaultPlan(1, INSTANCE_FAULTS, 8, 0, 1000, "num.standby.replicas: 1")));
      all.put(
          "leaders",
          deployment ->
              expectCleanAudit(
                  deployment,
                  new FaultPlan(
                      3,
                      List.of(Fault.KILL_BROKER, Fault.KILL_BROKER, Fault.KILL),
                      3,
                      0,
                      500,
                      "")));
      all.put("library", this::library);
      all.put("embedded", deployment -> OutageScenarios.embedded(deployment, seed));
      all.put("restart", OutageScenarios::restart);
      all.put("standby", OutageScenarios::standby);
      all.put("changed-file", OutageScenarios::changedFile);
      all.put("rolling", deployment -> new RollingScenario(deployment).run());
      all.put("network-cut", NetworkCutScenario::run);
      all.put("poison", OutageScenarios::poison);
      all.put("upgrade", deployment -> UpgradeScenario.run(deployment, seed));
      all.put("due-by-clock", LoadScenarios::dueByWallClock);
      all.put("due-by-record", LoadScenarios::dueByOneRecord);
      all.put("million", LoadScenarios::millionThenReassignment);
      all.put("hot-key", LoadScenarios::hotKey);
      all.put("history", HistoryScenario::run);
      all.put("seen-ids", SeenIdsScenario::run);
      all.put("redis", WorkerScenarios::redisKilled);
      all.put("collector", WorkerScenarios::collectorKilled);
      all.put("worker", WorkerScenarios::workerKilled);
      all.put("turns", deployment -> TurnScenario.run(deployment, seed));
      all.put("bot", deployment -> BotScenario.run(deployment, seed));
      all.put("gateway", GatewayScenarios::gatewayKilled);
      all.put("gateway-outage", GatewayScenarios::brokerDown);
      all.put("upload", UploadScenario::run);
    }
    return all;
  }

  @Override
  public Integer call() throws Exception {
    Map<String, Scenario> scenarios = scenarios();
    if (!scenarios.keySet().containsAll(selected)) {
      printLine("expected scenarios from %s, found %s", scenarios.keySet(), selected);
      return 2;
    }
    List<String> names = selected.isEmpty() ? List.copyOf(scenarios.keySet()) : selected;
    int failed = 0;
    for (String name : names) {
      ExecutorService runner = Executors.newSingleThreadExecutor();
      long start = System.nanoTime();
      try (LocalDeployment deployment = new LocalDeployment(name)) {
        String summary =
            runner
                .submit(() -> scenarios.get(name).run(deployment))
                .get(SCENARIO_TIMEOUT.toSeconds(), TimeUnit.SECONDS);
        printLine("ok   %s (%.0f s): %s", name, (System.nanoTime() - start) / 1e9, summary);
      } catch (ExecutionException | TimeoutException e) {
        printLine(
            "FAIL %s (logs in target/runs/%1$s): %s",
            name, Objects.requireNonNullElse(e.getCause(), e));
        failed++;
      } finally {
        runner.shutdownNow();
      }
    }
    printLine("%d passed, %d failed", names.size() - failed, failed);
    return failed == 0 ? 0 : 1;
  }

  private String expectCleanAudit(LocalDeployment deployment, FaultPlan plan) throws Exception {
    MessageAudit.Result result = new SoakScenario(deployment, seed).run(plan);
    assertThat(result.isClean()).as("%s", result).isTrue();
    return plan.faults() + " faults, " + result;
  }

  private String library(LocalDeployment deployment) throws Exception {
    FaultPlan plan = new FaultPlan(1, ALL_FAULTS, 5, 0, 1000, "");
    MessageAudit.Result result = new SoakScenario(deployment, seed).runLibrary(plan);
    assertThat(result.isClean()).as("%s", result).isTrue();
    return plan.faults() + " faults, " + result;
  }

  /**
   * Shows that the audit can fail, as it does without transactions. A kill can then also leave a
   * slot without its chunk, and an instance that stops on that counts as a failed audit.
   */
  private String control(LocalDeployment deployment) throws Exception {
    FaultPlan plan =
        new FaultPlan(
            1,
            List.of(Fault.KILL),
            3,
            0,
            2500,
            "processing.guarantee: at_least_once, linger.ms: 0");
    MessageAudit.Result result;
    try {
      result = new SoakScenario(deployment, seed).run(plan);
    } catch (AssertionError e) {
      // The error for an instance that has ended quotes its output.
      if (String.valueOf(e.getMessage()).contains(DAMAGED_STATE)) {
        return "under at_least_once the audit fails, as it should: an instance stopped because its "
            + DAMAGED_STATE;
      }
      throw e;
    }
    assertThat(result.isClean()).as("a clean audit under at_least_once; %s", result).isFalse();
    return "under at_least_once the audit fails, as it should: " + result;
  }
}
