package dev.lull.steps.dedupe;

import static dev.lull.testing.TestInput.json;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.testing.PipelineOutput;
import org.junit.jupiter.api.Test;

class DedupeTest {
  @Test
  void wholeValuesAreComparedByMeaning() {
    PipelineOutput played =
        PipelineOutput.through(
            "dedupe: {within: 1h}",
            json(0, "k", "{'a':1,'b':{'c':[1,2],'d':'é'}}"),
            json(1, "k", "{'b':{'d':'\\u00e9','c':[1.0,2]},'a':1}"),
            json(2, "k", "{'a':1,'b':{'c':[2,1],'d':'é'}}"),
            json(3, "k", "{'a':'1','b':{'c':[1,2],'d':'é'}}"),
            json(4, "other", "{'a':1,'b':{'c':[1,2],'d':'é'}}"));
    assertThat(played.aside()).containsExactly("1 duplicate");
  }

  @Test
  void keysAndIdsDoNotRunIntoEachOther() {
    assertThat(
            PipelineOutput.through(
                    "dedupe: {id: id, within: 1h}",
                    json(0, "a", "{'id':'bc'}"),
                    json(1, "ab", "{'id':'c'}"))
                .output())
        .hasSize(2);
  }

  @Test
  void aTemplateIdNeedsAllOfItsParts() {
    PipelineOutput played =
        PipelineOutput.through(
            "dedupe: {id: '{a}_{b}', within: 1h}",
            json(0, "k", "{'a':1,'b':2}"),
            json(1, "k", "{'a':'1','b':2}"),
            json(2, "k", "{'a':1}"),
            json(3, "k", "{'a':1}"));
    assertThat(played.output()).containsExactly("0", "2", "3");
  }
}
