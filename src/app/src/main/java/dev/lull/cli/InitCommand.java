package dev.lull.cli;

import dev.lull.api.fault.FatalException;
import dev.lull.api.setting.SettingTypes;
import dev.lull.infra.files.TextFiles;
import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Locale;
import java.util.concurrent.Callable;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.ParentCommand;

@Command(
    name = "init",
    description = "Writes a short configuration to start from. It overwrites nothing.")
final class InitCommand implements Callable<Void> {
  enum Kind {
    TELEGRAM,
    WHATSAPP,
    SLACK,
    TWILIO,
    EVOLUTION,
    CHATWOOT,
    WEBHOOK,
    DEBOUNCE,
    ASSEMBLE,
    JOIN
  }

  /** A template's comment that explains a variable. */
  private static final Pattern VARIABLE = Pattern.compile("(?m)^#(   [A-Z_]+  .*)$");

  /** A template's comment that says what to do once Lull runs. */
  private static final Pattern NEXT_STEP = Pattern.compile("(?m)^# > (.*)$");

  @ParentCommand Main lull;

  @Parameters(
      index = "0",
      paramLabel = "KIND",
      description =
          "A bot for telegram, whatsapp, slack, twilio, evolution or chatwoot; or webhook, debounce, assemble or join.")
  String kind;

  @Parameters(index = "1", arity = "0..1", paramLabel = "FILE", description = "Default: lull.yaml.")
  Path file = Path.of("lull.yaml");

  @Override
  public @Nullable Void call() throws IOException {
    Kind chosen = SettingTypes.choice(Kind.class).readArgument("KIND", kind);
    String template =
        TextFiles.resource(
            InitCommand.class, "init/" + chosen.name().toLowerCase(Locale.ROOT) + ".yaml");
    try {
      Files.writeString(file, template, StandardOpenOption.CREATE_NEW);
    } catch (FileAlreadyExistsException e) {
      throw FatalException.badUsage(file + " exists already; name another FILE");
    } catch (NoSuchFileException e) {
      throw FatalException.badUsage("cannot write " + file + ": its directory does not exist");
    } catch (AccessDeniedException e) {
      throw FatalException.badUsage("cannot write " + file + ": permission denied");
    }
    String variables = comments(VARIABLE, template, "");
    String name =
        file.toString().matches("[\\w./-]+")
            ? file.toString()
            : "'" + file.toString().replace("'", "'\\''") + "'";
    lull.terminal.print(
        "Wrote "
            + file
            + ".\n"
            + (variables.isEmpty() ? "" : "\nSet these variables:\n" + variables)
            + "\nThen run:\n   lull check "
            + name
            + "\n   lull run "
            + name
            + "\n"
            + "\nOnce it prints 'lull ready':\n"
            + comments(NEXT_STEP, template, "   "));
    return null;
  }

  private static String comments(Pattern pattern, String template, String indent) {
    return pattern
        .matcher(template)
        .results()
        .map(found -> indent + found.group(1) + "\n")
        .collect(Collectors.joining());
  }
}
