package dev.lull.steps.split;

import static dev.lull.testing.TestInput.json;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.engine.Pipeline;
import dev.lull.testing.PipelineOutput;
import dev.lull.testing.TestPipelines;
import org.junit.jupiter.api.Test;

class SplitTest {
  @Test
  void tasksAndPromisesAreNamedAfterTheMessagesId() {
    PipelineOutput played =
        PipelineOutput.through("split: {to: tasks}", json(0, "k", "{'payload':[1.0,null],'n':1}"));
    String id = played.on("out").get(0).header("lull-id");
    assertThat(played.output(""))
        .containsExactly(
            "0 {'payload':[1.0,null],'n':1,'promises':['" + id + "-0','" + id + "-1']}");
    assertThat(played.fields("tasks", ""))
        .containsExactly(
            "0 {'promiseId':'" + id + "-0','position':0,'size':2,'payload':1.0}",
            "0 {'promiseId':'" + id + "-1','position':1,'size':2,'payload':null}");
    assertThat(played.on("tasks").stream().map(task -> task.header("lull-id")))
        .containsExactly(id + "-0", id + "-1");
  }

  @Test
  void withoutATopicTheElementsGoOnAndAnEmptyArrayLeavesATrace() {
    PipelineOutput played =
        PipelineOutput.through(
            "split: {field: a.b}",
            json(0, "k", "{'a':{'b':[{'x':1},2]}}"),
            json(1, "k", "{'a':{'b':[]}}"),
            json(2, "k", "{'a':{'b':1}}"));
    assertThat(played.output("")).containsExactly("0 {'x':1}", "0 2");
    assertThat(played.aside()).containsExactly("1 empty");
    assertThat(played.dead()).containsExactly("2 invalid_field");
  }

  @Test
  void aMessagePastALimitWritesNoTask() {
    Pipeline pipeline =
        TestPipelines.pipeline("split: {to: tasks}", "limits: {parts: 40, record: 1KiB}");
    PipelineOutput played =
        PipelineOutput.through(
            pipeline,
            json(0, "k", "{'payload':[" + "0,".repeat(40) + "0]}"),
            json(0, "k", "{'payload':[" + "0,".repeat(39) + "0]}"));
    assertThat(played.dead()).containsExactly("0 too_many", "1 too_large");
    assertThat(played.on("tasks")).isEmpty();
  }
}
