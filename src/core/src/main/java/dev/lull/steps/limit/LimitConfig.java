package dev.lull.steps.limit;

import com.fasterxml.jackson.databind.JsonNode;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.fault.InvalidRecordException.Code;
import dev.lull.api.json.FieldPath;
import dev.lull.api.json.JsonScalars;
import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.Setting;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import dev.lull.api.step.Message;
import dev.lull.api.step.Step;
import dev.lull.api.step.StepConfig;
import dev.lull.api.step.StepContext;
import dev.lull.api.step.StepKind;
import java.math.BigDecimal;
import java.math.RoundingMode;
import org.jspecify.annotations.Nullable;

/** The settings of {@code limit}. Costs are counted in millionths, so that sums are exact. */
public final class LimitConfig implements StepConfig {
  enum Over {
    ASIDE,
    DELAY
  }

  private static final int DECIMALS = 6;
  private static final long UNIT = 1_000_000;

  private static final Setting<Integer> RATE =
      Setting.required(
          "rate",
          SettingTypes.wholeNumber(1, Integer.MAX_VALUE),
          "The most units that a key passes in any span of 'per'.");
  private static final Setting<Long> PER =
      Setting.required("per", SettingTypes.DURATION, "How long a spent unit stays spent.");
  private static final Setting<Over> OVER =
      Setting.withDefault(
          "over",
          SettingTypes.choice(Over.class),
          "aside",
          "Whether what is over the limit goes aside or waits.");
  private static final Setting<FieldPath> COST =
      Setting.optional(
          "cost", SettingTypes.PATH, "Where a record's cost is. Without it each costs 1.");

  public static final StepKind KIND =
      new StepKind(
          "limit",
          "Lets each key pass at most so much in any span of time.",
          new ConfigSection(RATE, PER, OVER, COST),
          (values, context) -> new LimitConfig(values));

  final long per;
  final Over over;
  private final int rate;
  private final @Nullable FieldPath cost;

  private LimitConfig(SettingValues values) {
    rate = values.get(RATE);
    per = values.get(PER);
    over = values.get(OVER);
    cost = values.find(COST).orElse(null);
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
