package dev.lull.connector.gateway;

import static dev.lull.api.setting.Setting.optional;

import dev.lull.api.json.FieldPath;
import dev.lull.api.json.Json;
import dev.lull.api.setting.ConfigNode;
import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.Setting;
import dev.lull.api.setting.SettingType;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import dev.lull.infra.http.HttpErrorException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** The required fields and maximum lengths of a message: the settings under {@code validate}. */
record BodyValidation(List<FieldPath> requiredPaths, Map<FieldPath, Integer> maxLengths) {
  static final BodyValidation NONE = new BodyValidation(List.of(), Map.of());

  private static final Setting<List<FieldPath>> REQUIRED =
      optional(
          "required",
          SettingTypes.PATH.oneOrMore(),
          "Paths that must be there, and not be empty text.");
  private static final Setting<Map<String, Integer>> MAX_LENGTH =
      optional(
          "maxLength",
          SettingTypes.wholeNumber(0, Integer.MAX_VALUE).byName(),
          "The most characters of a text, or entries of an array, by path.");

  static final SettingType<BodyValidation> TYPE =
      new ConfigSection(REQUIRED, MAX_LENGTH).as(BodyValidation::read);

  private static BodyValidation read(SettingValues values) {
    Map<FieldPath, Integer> maxLengths = new LinkedHashMap<>();
    values
        .find(MAX_LENGTH)
        .orElse(Map.of())
        .forEach(
            (path, maxLength) ->
                maxLengths.put(
                    SettingTypes.PATH.read(
                        new ConfigNode.Scalar(values.lineOf(MAX_LENGTH), path, path)),
                    maxLength));
    return new BodyValidation(values.find(REQUIRED).orElse(List.of()), maxLengths);
  }

  void check(Json message) {
    for (FieldPath path : requiredPaths) {
      Json found = path.find(message);
      if (found == null || "".equals(found.text())) {
        throw HttpErrorException.invalid(path.toString());
      }
    }
    maxLengths.forEach(
        (path, maxLength) -> {
          Json found = path.find(message);
          if (found != null && lengthOf(found) > maxLength) {
            throw HttpErrorException.invalid(path.toString());
          }
        });
  }

  private static int lengthOf(Json value) {
    String text = value.text();
    return text != null ? text.codePointCount(0, text.length()) : value.tree().size();
  }
}
