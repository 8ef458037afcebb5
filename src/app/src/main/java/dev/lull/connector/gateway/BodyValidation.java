package dev.lull.connector.gateway;

import dev.lull.api.json.FieldPath;
import dev.lull.api.json.Json;
import dev.lull.api.setting.ConfigNode;
import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.SettingType;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import dev.lull.api.setting.Settings;
import dev.lull.infra.http.HttpErrorException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** The required fields and maximum lengths of a message: the settings under {@code validate}. */
final class BodyValidation extends Settings {
  static final SettingType<BodyValidation> TYPE = ConfigSection.typeOf(BodyValidation::new);
  static final BodyValidation NONE = TYPE.read(new ConfigNode.Empty(0));

  private final List<FieldPath> requiredPaths =
      optional(
              "required",
              SettingTypes.PATH.oneOrMore(),
              "Paths that must be there, and not be empty text.")
          .orElse(List.of());
  private final Optional<Map<String, Integer>> maxLength =
      optional(
          "maxLength",
          SettingTypes.wholeNumber(0, Integer.MAX_VALUE).byName(),
          "The most characters of a text, or entries of an array, by path.");

  private final Map<FieldPath, Integer> maxLengths = new LinkedHashMap<>();

  private BodyValidation(SettingValues values) {
    super(values);
    maxLength
        .orElse(Map.of())
        .forEach(
            (path, length) ->
                maxLengths.put(
                    SettingTypes.PATH.read(new ConfigNode.Scalar(lineOf("maxLength"), path, path)),
                    length));
  }

  void check(Json message) {
    for (FieldPath path : requiredPaths) {
      Json found = path.find(message);
      if (found == null || "".equals(found.text())) {
        throw HttpErrorException.invalid(path.toString());
      }
    }
    maxLengths.forEach(
        (path, length) -> {
          Json found = path.find(message);
          if (found != null && lengthOf(found) > length) {
            throw HttpErrorException.invalid(path.toString());
          }
        });
  }

  private static int lengthOf(Json value) {
    String text = value.text();
    return text != null ? text.codePointCount(0, text.length()) : value.tree().size();
  }
}
