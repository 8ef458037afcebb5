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

/** Passes every message on, and adds an alert when a key that was sending has stopped. */
public final class IdleAlert implements StepPlugin {
  private static final PluginSetting<Duration> AFTER =
      PluginSetting.duration("after", "How long a key may be quiet.").withDefault("1m");

  @Override
  public String kind() {
    return "idle-alert";
  }

  @Override
  public String description() {
    return "Adds an alert when a key has stopped sending.";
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
      long count = context.state().map(state -> state.get("messages").asLong()).orElse(0L);
      context.setState(object().put("messages", count + 1).put("lastAt", context.now().toString()));
      context.setTimer(context.now().plus(after));
      return Outcome.forward();
    }

    @Override
    public Outcome onTimer(List<JsonNode> held, KeyContext context) {
      return Outcome.emit(object().set("idle", context.state().orElseThrow()));
    }
  }

  private static ObjectNode object() {
    return JsonNodeFactory.instance.objectNode();
  }
}
