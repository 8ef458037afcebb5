package dev.lull.steps.limit;

import com.fasterxml.jackson.databind.JsonNode;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.fault.InvalidRecordException.Code;
import dev.lull.api.json.FieldPath;
import dev.lull.api.json.JsonScalars;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import dev.lull.api.setting.Settings;
import dev.lull.api.step.Message;
import dev.lull.api.step.Step;
import dev.lull.api.step.StepConfig;
import dev.lull.api.step.StepContext;
import dev.lull.api.step.StepKind;
import java.math.BigDecimal;
import java.math.RoundingMode;
import org.jspecify.annotations.Nullable;

/** The settings of {@code limit}. Costs are counted in millionths, so that sums are exact. */
public final class LimitConfig extends Settings implements StepConfig {
  enum Over {
    ASIDE,
    DELAY
  }

  private static final int DECIMALS = 6;
  private static final long UNIT = 1_000_000;

  public static final StepKind KIND =
      new StepKind(
          "limit",
          "Lets each key pass at most so much in any span of time.",
          (values, context) -> new LimitConfig(values));

  private final Integer rate =
      required(
          "rate",
          SettingTypes.wholeNumber(1, Integer.MAX_VALUE),
          "The most units that a key passes in any span of 'per'.");
  final Long per = required("per", SettingTypes.DURATION, "How long a spent unit stays spent.");
  final Over over =
      withDefault(
          "over",
          SettingTypes.choice(Over.class),
          "aside",
          "Whether what is over the limit goes aside or waits.");
  private final @Nullable FieldPath cost =
      nullable("cost", SettingTypes.PATH, "Where a record's cost is. Without it each costs 1.");

  private LimitConfig(SettingValues values) {
    super(values);
    stopWithout(rate, per);
  }

  @Override
  public Step start(StepContext context) {
    return new Limit(this, context);
  }

  long allowance() {
    return rate * UNIT;
  }

  long costOf(Message message) throws InvalidRecordException {
    if (cost == null) {
      return UNIT;
    }
    JsonNode found = cost.findTree(message.value());
    BigDecimal units = JsonScalars.number(found);
    if (units == null || units.signum() < 0 || units.compareTo(BigDecimal.valueOf(rate)) > 0) {
      throw new InvalidRecordException(
          found == null ? Code.MISSING_FIELD : Code.INVALID_FIELD,
          "expected a cost from 0 to "
              + rate
              + " at '"
              + cost
              + "', found "
              + JsonScalars.describe(found));
    }
    // Compared first: rounding a number such as 1e-999999999 would take minutes.
    if (units.compareTo(BigDecimal.valueOf(1, DECIMALS)) < 0) {
      return units.signum();
    }
    return units.setScale(DECIMALS, RoundingMode.CEILING).unscaledValue().longValueExact();
  }
}
