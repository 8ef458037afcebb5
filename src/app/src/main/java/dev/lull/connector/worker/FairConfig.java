package dev.lull.connector.worker;

import static dev.lull.api.setting.Setting.optional;
import static dev.lull.api.setting.Setting.required;
import static java.util.Objects.requireNonNullElse;

import dev.lull.api.json.FieldPath;
import dev.lull.api.json.Json;
import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.Setting;
import dev.lull.api.setting.SettingType;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.step.FieldHasher;

/**
 * The settings under {@code fair}.
 *
 * @param concurrency the most calls at once for one tenant, which is one value of {@code by}
 */
record FairConfig(FieldPath by, int concurrency) {
  /**
   * The tenant of every record without {@code fair}, and of a record that has nothing at its path.
   */
  static final String NO_TENANT = "";

  private static final int MAX_TENANT_LENGTH = 100;

  private static final Setting<FieldPath> BY =
      required("by", SettingTypes.PATH, "Where a record names its tenant.");
  private static final Setting<Integer> CONCURRENCY =
      optional(
          "concurrency",
          SettingTypes.wholeNumber(1, 10_000),
          "Calls at once for one tenant. Default: as many as the worker makes.");

  static final SettingType<FairConfig> TYPE =
      new ConfigSection(BY, CONCURRENCY)
          .as(
              values ->
                  new FairConfig(
                      values.get(BY), values.find(CONCURRENCY).orElse(Integer.MAX_VALUE)));

  /** A long value is hashed, because tenants are remembered after their records have finished. */
  String tenantOf(Json value) {
    Json found = by.find(value);
    String tenant = found == null ? NO_TENANT : requireNonNullElse(found.text(), found.toString());
    return tenant.length() <= MAX_TENANT_LENGTH
        ? tenant
        : new FieldHasher().add(tenant).finishAsText();
  }
}
