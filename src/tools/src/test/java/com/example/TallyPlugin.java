package com.example;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.plugin.KeyContext;
import dev.lull.api.plugin.KeyedStep;
import dev.lull.api.plugin.Outcome;
import dev.lull.api.plugin.PluginSetting;
import dev.lull.api.plugin.StepPlugin;
import java.time.Duration;
import java.util.List;

/**
 * The plugin of a recorded release, which is compiled against that release. Its result shows all
 * that Lull stores for a plugin: the state, the held messages and the timer. It lies outside {@code
 * dev.lull}, where a plugin can have no classes.
 */
public final class TallyPlugin implements StepPlugin {
  private static final PluginSetting<Duration> AFTER =
      PluginSetting.duration("after", "How long after a key's first message its sum comes out.");

  @Override
  public String kind() {
    return "tally-up";
  }

  @Override
  public String description() {
    return "Holds a key's messages, and adds up their field n.";
  }

  @Override
  public List<PluginSetting<?>> settings() {
    return List.of(AFTER);
  }

  @Override
  public KeyedStep create(PluginSetting.Values settings) {
    return new Step(settings.get(AFTER));
  }

  private record Step(Duration after) implements KeyedStep {
    @Override
    public Outcome onMessage(JsonNode value, KeyContext context) {
      if (context.state().isEmpty()) {
        context.setTimer(context.now().plus(after));
      }
      long sum = context.state().map(state -> state.get("sum").asLong()).orElse(0L);
      context.setState(
          JsonNodeFactory.instance.objectNode().put("sum", sum + value.get("n").asLong()));
      return Outcome.hold();
    }

    @Override
    public Outcome onTimer(List<JsonNode> held, KeyContext context) {
      ObjectNode result = JsonNodeFactory.instance.objectNode().put("at", context.now().toString());
      result.set("state", context.state().orElseThrow());
      result.putArray("held").addAll(held);
      return Outcome.emit(result);
    }
  }
}
