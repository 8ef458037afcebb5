package dev.lull.api.step;

import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.setting.ConfigNode;
import dev.lull.api.setting.InvalidConfigException;
import dev.lull.api.setting.JsonSchemas;
import dev.lull.api.setting.SettingType;
import java.util.ServiceLoader;

/** An expression over a message that is known to parse, and that is true or not. */
public interface Condition {
  SettingType<Condition> TYPE = new SettingType<>(() -> JsonSchemas.of("string"), Condition::parse);

  /** The expression language, which the {@code lull} command provides and the library lacks. */
  interface Language {
    Condition parse(ConfigNode source);
  }

  /** For one thread. */
  interface Matcher {
    /** Whether the result is exactly {@code true}. {@code now} is what {@code $now()} gives. */
    boolean test(Message message, long now) throws InvalidRecordException;
  }

  /** {@code timeout} is the CPU time that one evaluation may take, in milliseconds. */
  Matcher matcher(long timeout, Limits limits);

  private static Condition parse(ConfigNode source) {
    return ServiceLoader.load(Language.class, Condition.class.getClassLoader())
        .findFirst()
        .orElseThrow(
            () -> new InvalidConfigException(source.line(), "expressions need the lull command"))
        .parse(source);
  }
}
