package dev.lull.api.setting;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;

class SettingsTest {
  private static final class Range extends Settings {
    final Integer to = required("to", SettingTypes.wholeNumber(0, 9), "The end.");
    final int from = withDefault("from", SettingTypes.wholeNumber(0, 9), "2", "The start.");
    final @Nullable String label = nullable("label", SettingTypes.TEXT, "A name for it.");

    Range(SettingValues values) {
      super(values);
      stopWithout(to);
      if (to < from) {
        reject("to", "this is before 'from'");
      }
    }
  }

  private static Range read(String json) {
    return ConfigSection.typeOf(Range::new).read(JsonConfigParser.parse(json.replace('\'', '"')));
  }

  @Test
  void theSectionListsTheFieldsInTheirOrder() {
    assertThat(ConfigSection.of(Range::new).names()).containsExactly("to", "from", "label");
  }

  @Test
  void aFieldHoldsTheGivenValueOrTheDefault() {
    assertThat(read("{'to':5}"))
        .extracting(range -> range.to, range -> range.from, range -> range.label)
        .containsExactly(5, 2, null);
  }

  @Test
  void aMissingRequiredSettingIsReportedOnceAndEndsTheChecks() {
    assertError("{}", "'to' is required. The end.");
  }

  @Test
  void theConstructorCanRejectASetting() {
    assertError("{'to':1}", "this is before 'from'");
  }

  private static void assertError(String json, String message) {
    assertThatThrownBy(() -> read(json))
        .isInstanceOfSatisfying(
            InvalidConfigException.class,
            invalid ->
                assertThat(invalid.problems())
                    .extracting(ConfigProblem::message)
                    .containsExactly(message));
  }
}
