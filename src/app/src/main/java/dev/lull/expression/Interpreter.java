package dev.lull.expression;

import com.dashjoin.jsonata.Functions;
import com.dashjoin.jsonata.Jsonata;
import com.dashjoin.jsonata.Jsonata.Frame;
import com.dashjoin.jsonata.Parser.Symbol;
import com.dashjoin.jsonata.Utils;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Runs one expression with the library's evaluator, Lull's functions and operators, and {@link
 * EvaluationLimits}. It holds the state of the current evaluation, so it is for one thread.
 */
final class Interpreter {
  private static final FunctionTable FUNCTIONS = FunctionTable.standard();

  final EvaluationLimits limits;

  private final Jsonata library = Jsonata.jsonata("null");
  private final Frame builtins = new Frame(null);
  private final Symbol root;
  private Frame frame = builtins;
  private long now;

  Interpreter(String source, EvaluationLimits limits) {
    this.limits = limits;
    this.root = SyntaxRewriter.parse(source, this);
    FUNCTIONS.bind(builtins, this);
  }

  /** Evaluates the expression. Returns null where it gives nothing. */
  @Nullable Object run(Object input, @Nullable String key, long now) {
    this.now = now;
    limits.start();
    Frame top = new Frame(builtins);
    top.setEvaluateEntryCallback(this::enter);
    top.setEvaluateExitCallback(this::leave);
    top.bind("key", key);
    top.bind("$", input);
    try {
      return evaluate(root, asContext(input), top);
    } finally {
      frame = builtins;
    }
  }

  @Nullable Object evaluate(Symbol node, @Nullable Object context, Frame scope) {
    return LibraryInternals.evaluate(library, node, context, scope);
  }

  /** Calls a builtin or a lambda. */
  @Nullable Object call(Object function, List<?> arguments) {
    limits.step();
    try {
      return Functions.funcApply(function, arguments);
    } catch (RuntimeException | Error e) {
      throw e;
    } catch (Throwable e) {
      throw new IllegalStateException(e);
    }
  }

  /** The variables in scope at the call of a function, if read before it evaluates anything. */
  Frame frame() {
    return frame;
  }

  /** The pipeline's time, so that a backlog or a replay gives what live traffic would have. */
  long now() {
    return now;
  }

  /** Wraps an array, so that the library takes it as one value and does not map over it. */
  static @Nullable Object asContext(@Nullable Object input) {
    if (!(input instanceof List) || Utils.isSequence(input)) {
      return input;
    }
    Utils.JList<Object> wrapper = new Utils.JList<>(List.of(input));
    wrapper.sequence = true;
    wrapper.outerWrapper = true;
    return wrapper;
  }

  private void enter(Symbol node, @Nullable Object context, Frame scope) {
    limits.enter();
    if (context instanceof List<?> items && node.name instanceof PathCost cost) {
      cost.beforeList(items, limits);
    }
  }

  private void leave(Symbol node, @Nullable Object context, Frame scope, @Nullable Object result) {
    frame = scope;
    limits.leave(result);
    if (result != null && node.name instanceof PathCost cost) {
      cost.after(result, limits);
    }
  }
}
