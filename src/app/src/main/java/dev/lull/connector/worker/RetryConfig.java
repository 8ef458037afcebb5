package dev.lull.connector.worker;

import static dev.lull.api.setting.Setting.withDefault;

import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.setting.ConfigNode;
import dev.lull.api.setting.Setting;
import dev.lull.api.setting.SettingType;
import dev.lull.api.setting.SettingTypes;
import dev.lull.connector.worker.handler.CallOutcome.Failure;
import dev.lull.connector.worker.handler.CallOutcome.FailureKind;
import dev.lull.infra.http.RetryBackoff;

/**
 * The settings under a worker's {@code retry}.
 *
 * @param timeouts whether a call that timed out is made again
 */
record RetryConfig(RetryBackoff backoff, boolean timeouts) {
  private static final Setting<Boolean> TIMEOUTS =
      withDefault(
          "timeouts", SettingTypes.FLAG, "true", "Whether a call that timed out is made again.");

  static final SettingType<RetryConfig> TYPE =
      RetryBackoff.SETTINGS
          .and(TIMEOUTS)
          .as(values -> new RetryConfig(RetryBackoff.read(values), values.get(TIMEOUTS)));
  static final RetryConfig DEFAULT = TYPE.read(new ConfigNode.Empty(0));

  /** Whether the handler that failed in this way gets the record again. */
  boolean allowsRetry(Failure failure, int attemptsSpent) {
    return failure.kind() != FailureKind.FINAL
        && (timeouts || failure.code() != InvalidRecordException.Code.TIMEOUT)
        && attemptsSpent < backoff.attempts();
  }
}
