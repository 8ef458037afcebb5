package dev.lull.connector.worker;

import static java.util.Objects.requireNonNullElse;

import dev.lull.api.json.FieldPath;
import dev.lull.api.json.Json;
import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.SettingType;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import dev.lull.api.setting.Settings;
import dev.lull.api.step.FieldHasher;

/** The settings under {@code fair}. A tenant is one value of {@code by}. */
final class FairConfig extends Settings {
  /**
   * The tenant of every record without {@code fair}, and of a record that has nothing at its path.
   */
  static final String NO_TENANT = "";

  private static final int MAX_TENANT_LENGTH = 100;

  static final SettingType<FairConfig> TYPE = ConfigSection.typeOf(FairConfig::new);

  final FieldPath by = required("by", SettingTypes.PATH, "Where a record names its tenant.");
  final int concurrency =
      optional(
              "concurrency",
              SettingTypes.wholeNumber(1, 10_000),
              "Calls at once for one tenant. Default: as many as the worker makes.")
          .orElse(Integer.MAX_VALUE);

  private FairConfig(SettingValues values) {
    super(values);
  }

  /** A long value is hashed, because tenants are remembered after their records have finished. */
  String tenantOf(Json value) {
    Json found = by.find(value);
    String tenant = found == null ? NO_TENANT : requireNonNullElse(found.text(), found.toString());
    return tenant.length() <= MAX_TENANT_LENGTH
        ? tenant
        : new FieldHasher().add(tenant).finishAsText();
  }
}
