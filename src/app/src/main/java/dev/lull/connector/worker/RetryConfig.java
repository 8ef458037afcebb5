package dev.lull.connector.worker;

import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.setting.ConfigNode;
import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.SettingType;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import dev.lull.api.setting.Settings;
import dev.lull.connector.worker.handler.CallOutcome.Failure;
import dev.lull.connector.worker.handler.CallOutcome.FailureKind;
import dev.lull.infra.http.RetryBackoff;

/** The settings under a worker's {@code retry}. */
final class RetryConfig extends Settings {
  static final SettingType<RetryConfig> TYPE = ConfigSection.typeOf(RetryConfig::new);
  static final RetryConfig DEFAULT = TYPE.read(new ConfigNode.Empty(0));

  final RetryBackoff backoff = new RetryBackoff(values);
  final boolean timeouts =
      withDefault(
          "timeouts", SettingTypes.FLAG, "true", "Whether a call that timed out is made again.");

  private RetryConfig(SettingValues values) {
    super(values);
  }

  /** Whether the handler that failed in this way gets the record again. */
  boolean allowsRetry(Failure failure, int attemptsSpent) {
    return failure.kind() != FailureKind.FINAL
        && (timeouts || failure.code() != InvalidRecordException.Code.TIMEOUT)
        && attemptsSpent < backoff.attempts;
  }
}
