package dev.lull.cli;

import dev.lull.api.fault.FatalException;
import dev.lull.api.fault.SafeText;
import dev.lull.app.config.ConfigFile;
import dev.lull.app.lines.LineReader;
import dev.lull.app.lines.LineWriter;
import dev.lull.app.replay.RecordingPlayer;
import dev.lull.app.replay.ReplaySummary;
import dev.lull.app.replay.SummaryTable;
import dev.lull.engine.Pipeline;
import dev.lull.engine.PipelineListener;
import dev.lull.engine.RecordSink;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.ParentCommand;

@Command(
    name = "replay",
    description =
        "Plays recorded traffic on its own clock, with no broker, then lets every timer run out.")
final class ReplayCommand implements Callable<Void> {
  private static final RecordSink DISCARD = (topic, time, record) -> {};

  @ParentCommand Main lull;

  @Parameters(index = "0", paramLabel = "CONFIG", description = "The YAML file.")
  Path file;

  @Parameters(
      index = "1",
      paramLabel = "FILE",
      description = "JSON Lines of {\"ts\", \"key\", \"value\"}; - is standard input.")
  String recording;

  @Option(
      names = "--pipeline",
      paramLabel = "P",
      description = "Which pipeline, if the file has several.")
  @Nullable String name;

  @Option(
      names = "--summary",
      description =
          "Print counts by reason, calls saved and the added wait instead of the records.")
  boolean summary;

  @Option(
      names = "--vary",
      paramLabel = "SETTING=A,B",
      description = "Print the summary for several values of one setting, as in silence=5s,10s.")
  @Nullable String vary;

  @Override
  public @Nullable Void call() throws IOException, InterruptedException {
    ConfigFile config = ConfigFile.read(file, lull.terminal.environment());
    Pipeline pipeline = config.check(ConfigFile.KafkaValidator.NONE).pipelineOrOnly(name);
    RecordingPlayer player = new RecordingPlayer(pipeline);
    if (vary != null) {
      compare(player, config, pipeline, vary);
    } else if (summary) {
      ReplaySummary counts = new ReplaySummary();
      player.add(pipeline, counts, DISCARD);
      play(player, () -> {});
      lull.terminal.print(SummaryTable.of(counts));
    } else {
      LineWriter out = new LineWriter(lull.terminal.out());
      player.add(pipeline, PipelineListener.NONE, out::write);
      try {
        play(player, out::flush);
      } finally {
        out.flush();
      }
    }
    return null;
  }

  private void compare(
      RecordingPlayer player, ConfigFile config, Pipeline pipeline, String variation)
      throws IOException, InterruptedException {
    String[] halves = variation.split("=", 2);
    if (halves.length < 2 || halves[1].isBlank()) {
      throw FatalException.badUsage(
          "--vary: expected SETTING=A,B such as silence=5s,10s, found "
              + SafeText.quote(variation));
    }
    Map<String, ReplaySummary> byValue = new LinkedHashMap<>();
    for (String value :
        Arrays.stream(halves[1].split(",")).map(String::strip).distinct().toList()) {
      ReplaySummary counts = new ReplaySummary();
      player.add(config.withOverride(pipeline.name(), halves[0], value), counts, DISCARD);
      byValue.put(value, counts);
    }
    play(player, () -> {});
    lull.terminal.print(SummaryTable.of(halves[0], byValue));
  }

  private void play(RecordingPlayer player, Runnable onIdle)
      throws IOException, InterruptedException {
    try (LineReader lines = LineReader.open(recording, lull.terminal.in())) {
      player.play(lines, onIdle);
    }
  }
}
