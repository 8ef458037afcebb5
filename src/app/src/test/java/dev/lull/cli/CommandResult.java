package dev.lull.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.testing.TestConfigs;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.util.Arrays;

/** The exit code and output of a command that was run in this process. */
public record CommandResult(int code, String out, String err) {
  public static CommandResult lull(Object... arguments) {
    return withInput("", arguments);
  }

  public static CommandResult withInput(String input, Object... arguments) {
    return withInput(input.getBytes(UTF_8), arguments);
  }

  public static CommandResult withInput(byte[] input, Object... arguments) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    ByteArrayOutputStream err = new ByteArrayOutputStream();
    Terminal terminal =
        new Terminal(
            new ByteArrayInputStream(input),
            out,
            new PrintStream(err, true, UTF_8),
            false,
            TestConfigs.ENVIRONMENT,
            new ShutdownHandler());
    int code =
        Main.execute(
            terminal, Arrays.stream(arguments).map(Object::toString).toArray(String[]::new));
    return new CommandResult(code, out.toString(UTF_8), err.toString(UTF_8));
  }

  /** The output of a command that must have succeeded. */
  public String success() {
    assertThat(code).as(err).isZero();
    return out;
  }
}
