package dev.lull.bench;

import dev.lull.streams.speedup.SpeedUp;
import dev.lull.testing.ChildProcess;
import dev.lull.testing.LocalDeployment;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Stream;
import picocli.CommandLine.Option;

/**
 * The contenders, and the options that choose and tune them. A new one is a line in {@link #all}.
 */
final class Contenders {
  private static final String HEAP = "-Xmx1g";

  @Option(
      names = "--only",
      split = ",",
      paramLabel = "CONTENDER",
      description = "Some of lull, library, ceiling, sessions, redis, flink and camel.")
  List<String> only = new ArrayList<>();

  @Option(
      names = "--build",
      paramLabel = "NAME=CLASSPATH",
      description = "Another build of Lull, as a further contender. --only does not leave it out.")
  Map<String, String> builds = new LinkedHashMap<>();

  @Option(
      names = "--speed-ups",
      paramLabel = "NAME=SETTING",
      description =
          "This build with another LULL_SPEED_UPS, as a further contender, such as noruns=-runs.")
  Map<String, String> speedUps = new LinkedHashMap<>();

  @Option(
      names = {"-J", "--jvm"},
      paramLabel = "OPTION",
      description =
          "A JVM option for the contenders lull and library, such as -J-XX:+UseParallelGC.")
  List<String> jvmOptions = new ArrayList<>();

  @Option(
      names = "--profile",
      description = "Record lull and library with JFR, into target/runs/bench.")
  boolean profile;

  @Option(
      names = "--checkpoint-ms",
      description = "Flink's checkpoint interval for lateness. Default: ${DEFAULT-VALUE}.")
  int checkpointMillis = 50;

  private List<Contender> all() {
    List<Contender> all = new ArrayList<>();
    all.add(
        new Contender(
            Contender.LULL,
            workload -> true,
            true,
            job ->
                startLull(job, Job.OWN_CLASS_PATH, lullOptions(job.deployment(), job.output()))));
    builds.forEach(
        (name, classPath) ->
            all.add(
                new Contender(
                    name,
                    workload -> true,
                    true,
                    job -> startLull(job, classPath, List.of(HEAP)))));
    speedUps.forEach(
        (name, setting) ->
            all.add(
                new Contender(
                    name,
                    workload -> true,
                    true,
                    job ->
                        startLull(
                            job,
                            Job.OWN_CLASS_PATH,
                            List.of(HEAP, "-D" + SpeedUp.SETTING + "=" + setting)))));
    all.add(
        new Contender(
            "library",
            Contenders::isPlainDebounce,
            true,
            job ->
                List.of(
                    job.startJava(
                        Job.OWN_CLASS_PATH,
                        lullOptions(job.deployment(), job.output()),
                        LibraryContender.class.getName(),
                        job.arguments()))));
    all.add(
        new Contender(
            Contender.CEILING,
            workload -> !workload.isChatVariant(),
            true,
            job -> startStreams(job, "ceiling")));
    all.add(
        new Contender(
            "sessions", Contenders::isPlainDebounce, false, job -> startStreams(job, "sessions")));
    all.add(new Contender("redis", Contenders::isPlainDebounce, false, Contenders::startRedis));
    all.add(
        new Contender(
            "flink",
            Contenders::isPlainChat,
            true,
            job -> Peers.startFlink(job, checkpointMillis)));
    all.add(new Contender("camel", Contenders::isPlainChat, true, Peers::startCamel));
    return all;
  }

  /** Throws IllegalArgumentException if the options name a contender wrongly. */
  void checkNames() {
    List<String> names = all().stream().map(Contender::name).toList();
    if (!names.containsAll(wanted())) {
      throw new IllegalArgumentException("expected contenders from " + names + ", found " + only);
    }
    for (String name : variants()) {
      if (!name.matches("[a-z0-9]+") || names.indexOf(name) != names.lastIndexOf(name)) {
        throw new IllegalArgumentException(
            "--build, --speed-ups: expected a new name of small letters and digits, found " + name);
      }
    }
  }

  private List<String> variants() {
    return Stream.concat(builds.keySet().stream(), speedUps.keySet().stream()).toList();
  }

  private List<String> wanted() {
    return only.stream().map(name -> name.toLowerCase(Locale.ROOT)).toList();
  }

  List<Contender> selected() {
    return all().stream()
        .filter(
            contender ->
                only.isEmpty()
                    || wanted().contains(contender.name())
                    || variants().contains(contender.name()))
        .toList();
  }

  /** The JVM options of this build of Lull. {@code name} names its recording. */
  List<String> lullOptions(LocalDeployment deployment, String name) {
    List<String> options = new ArrayList<>(List.of(HEAP));
    if (profile) {
      options.add("-XX:+UnlockDiagnosticVMOptions");
      options.add("-XX:+DebugNonSafepoints");
      options.add(
          "-XX:StartFlightRecording=delay=10s,settings=profile,filename="
              + deployment.folder.resolve(name + ".jfr"));
    }
    options.addAll(jvmOptions);
    return options;
  }

  /** Ends a contender at once, unless it has a recording to write. */
  void end(List<ChildProcess> processes) {
    processes.forEach(profile ? ChildProcess::stop : ChildProcess::kill);
  }

  private static boolean isPlainDebounce(Workload workload) {
    return workload.silence().isPresent() && !workload.isChatVariant();
  }

  private static boolean isPlainChat(Workload workload) {
    return workload.name().contains("chat") && !workload.isChatVariant();
  }

  private static List<ChildProcess> startLull(Job job, String classPath, List<String> options)
      throws IOException {
    Path config = job.deployment().folder.resolve(job.output() + ".yaml");
    Files.writeString(
        config,
        "application: %s\npipelines: {p: {from: %s, to: %1$s, %s}}"
            .formatted(job.output(), job.workload().topics().get(0), job.workload().pipeline()));
    List<String> arguments =
        List.of(
            "run",
            config.toString(),
            "-b",
            job.deployment().bootstrapServers(),
            "--data-dir",
            job.stateDir().toString());
    return List.of(job.startJava(classPath, options, "dev.lull.cli.Main", arguments));
  }

  private static List<ChildProcess> startStreams(Job job, String topology) throws IOException {
    return List.of(startBaseline(job, StreamsBaselines.class, topology));
  }

  private static List<ChildProcess> startRedis(Job job) throws IOException {
    int port = ChildProcess.freePort();
    String data = Files.createDirectories(job.stateDir().resolve("data")).toString();
    ChildProcess redis =
        job.deployment()
            .startProgram(
                job.output() + "-server",
                "redis-server",
                "--bind",
                "127.0.0.1",
                "--port",
                "" + port,
                "--dir",
                data,
                "--appendonly",
                "yes",
                "--appendfsync",
                "everysec",
                "--save",
                "");
    redis.awaitListening(port);
    return List.of(startBaseline(job, RedisBaseline.class, "" + port), redis);
  }

  private static ChildProcess startBaseline(Job job, Class<?> main, String lastArgument)
      throws IOException {
    List<String> arguments = new ArrayList<>(job.arguments());
    arguments.add(lastArgument);
    return job.startJava(Job.OWN_CLASS_PATH, List.of(), main.getName(), arguments);
  }
}
