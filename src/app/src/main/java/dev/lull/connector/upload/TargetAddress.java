package dev.lull.connector.upload;

import dev.lull.api.setting.JsonSchemas;
import dev.lull.api.setting.SettingType;
import dev.lull.infra.http.RetryBackoff;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The configured location of an upload target: a directory, or <code>firebase://PROJECT/BUCKET
 * </code>.
 */
public record TargetAddress(String text) {
  private static final Pattern FIREBASE =
      Pattern.compile("firebase://([a-z0-9][a-z0-9.:-]*)/([a-z0-9][a-z0-9._-]*)/?");

  public static final SettingType<TargetAddress> TYPE =
      SettingType.scalar(
          "a directory, or firebase://PROJECT/BUCKET",
          () -> JsonSchemas.of("string"),
          text ->
              Optional.of(new TargetAddress(text))
                  .filter(
                      any ->
                          FIREBASE.matcher(text).matches()
                              || text.matches("(?!\\w+://)[^\\x00]+")));

  /** A relative directory is resolved against {@code folder}. */
  UploadTarget open(Path folder, List<DatasetFolder> sources, Map<String, String> environment) {
    Matcher firebase = FIREBASE.matcher(text);
    return firebase.matches()
        ? new FirebaseTarget(
            firebase.group(1),
            firebase.group(2),
            GoogleApiClient.connect(environment, RetryBackoff.DEFAULT))
        : DirectoryTarget.open(folder.resolve(text), sources);
  }
}
