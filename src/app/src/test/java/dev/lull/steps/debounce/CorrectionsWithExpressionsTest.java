package dev.lull.steps.debounce;

import static dev.lull.steps.debounce.CorrectionsTest.debounce;
import static dev.lull.steps.debounce.CorrectionsTest.delete;
import static dev.lull.steps.debounce.CorrectionsTest.edit;
import static dev.lull.steps.debounce.CorrectionsTest.message;
import static dev.lull.testing.TestInput.json;
import static dev.lull.testing.TestInput.signal;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.api.step.Header;
import dev.lull.testing.PipelineOutput;
import dev.lull.testing.TestConfigs;
import org.junit.jupiter.api.Test;

/** The cases of {@link CorrectionsTest} that need the application's expressions or messages. */
class CorrectionsWithExpressionsTest {
  private static final String MASK =
      "map: '$merge([$, {\"message\": $replace(message, /\\d+/, \"#\")}])', ";

  @Test
  void anEditThatAFilterRefusesLeavesTheOldValueAndADeleteSkipsFilters() {
    PipelineOutput played =
        TestConfigs.through(
            MASK + "filter: '$length(message) < 6', " + debounce("tidy: false"),
            message(0, 1, "a"),
            message(1, 2, "b"),
            edit(2, 1, "too long 123"),
            delete(3, 2));
    assertThat(played.aside("/message")).containsExactly("2 filtered too long #", "3 deleted b");
    assertThat(played.output("/fullMessage")).containsExactly("2001 a");
  }

  @Test
  void aLateEditGoesAsideMaskedAndOneThatAMapFailsOnIsDeadAsItCame() {
    PipelineOutput played =
        TestConfigs.through(
            MASK + debounce("tidy: false"),
            edit(0, 1, "pin 1234"),
            signal(1, "u", "edit", "{'id':1,'message':5}"));
    assertThat(played.aside("/message")).containsExactly("0 late pin #");
    assertThat(played.on("out.dead"))
        .singleElement()
        .satisfies(
            dead -> {
              assertThat(dead.value()).isEqualTo("{\"id\":1,\"message\":5}");
              assertThat(dead.header(Header.SIGNAL)).isEqualTo("edit");
            });
  }

  @Test
  void aMapMayMoveTheIdOfAnEditOrADeleteAndOneThatLosesItIsTriedAsItCame() {
    PipelineOutput played =
        TestConfigs.through(
            "map: '{\"id\": mid, \"message\": $uppercase(text)}', " + debounce("tidy: false"),
            json(0, "u", "{'mid':1,'text':'a'}"),
            json(0, "u", "{'mid':2,'text':'b'}"),
            json(0, "u", "{'mid':3,'text':'c'}"),
            json(0, "u", "{'mid':4,'text':'d'}"),
            signal(1, "u", "edit", "{'mid':1,'text':'e'}"),
            edit(2, 2, "f"),
            signal(3, "u", "delete", "{'mid':3}"),
            signal(4, "u", "delete", "{'id':4,'text':5}"));
    assertThat(played.output("/fullMessage")).containsExactly("2002 E+f");
  }

  @Test
  void aMapBehindTheDebounceDoesNotSeeAnEdit() {
    PipelineOutput played =
        TestConfigs.through(
            debounce("tidy: false") + ", filter: 'messageCount > 0'", edit(0, 1, "a"));
    assertThat(played.aside()).containsExactly("0 late");
  }
}
