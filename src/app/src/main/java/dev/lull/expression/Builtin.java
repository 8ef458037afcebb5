package dev.lull.expression;

import com.dashjoin.jsonata.Jsonata.JFunction;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A function that is written in Java. It checks its own arguments, because the library takes null
 * for a missing argument, and skips the check when one function calls another.
 */
class Builtin extends JFunction {
  interface Body {
    /** Returns null where the function gives nothing. */
    @Nullable Object apply(Arguments call);
  }

  private final String name;
  private final List<Parameter> parameters;
  private final int required;
  private final Interpreter interpreter;
  private final Body body;

  Builtin(String name, List<Parameter> parameters, Interpreter interpreter, Body body) {
    super(null, null);
    this.name = name;
    this.parameters = parameters;
    this.required = (int) parameters.stream().filter(p -> !p.optional()).count();
    this.interpreter = interpreter;
    this.body = body;
  }

  @Override
  @SuppressWarnings("rawtypes") // The library declares it so.
  public final @Nullable Object call(@Nullable Object context, List given) {
    List<?> arguments = given;
    String mismatch = mismatch(arguments);
    if (mismatch != null && !parameters.isEmpty() && parameters.get(0).fromContext()) {
      List<@Nullable Object> withContext = new ArrayList<>(arguments);
      withContext.add(0, Values.unwrap(context));
      // Without a context, a wrong first argument must not pass for a later one.
      if ((context != null || given.size() < required) && mismatch(withContext) == null) {
        arguments = withContext;
        mismatch = null;
      }
    }
    if (mismatch != null) {
      throw Values.failure(name + ": " + mismatch);
    }
    for (Object argument : arguments) {
      interpreter.limits.read(Values.size(argument));
    }
    return body.apply(new Arguments(name, arguments, context, interpreter));
  }

  /** How many arguments {@code $map} and its like pass to this function. */
  @Override
  public int getNumberOfArgs() {
    return required;
  }

  private @Nullable String mismatch(List<?> arguments) {
    for (int i = 0; i < Math.max(required, Math.min(arguments.size(), parameters.size())); i++) {
      if (i == arguments.size() || !parameters.get(i).accepts(arguments.get(i))) {
        return "expected "
            + parameters.get(i).describe()
            + " as argument "
            + (i + 1)
            + ", found "
            + Values.describe(i == arguments.size() ? null : arguments.get(i));
      }
    }
    return arguments.size() > parameters.size()
        ? "expected at most " + parameters.size() + " arguments, found " + arguments.size()
        : null;
  }
}
