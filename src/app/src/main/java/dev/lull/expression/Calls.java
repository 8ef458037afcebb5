package dev.lull.expression;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.dashjoin.jsonata.Parser.Symbol;
import com.dashjoin.jsonata.utils.Signature;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.json.Json;
import dev.lull.api.step.Limits;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Functions as values: what may be called, closures, partial application and {@code $eval}. */
final class Calls {
  /** A lambda and the frame of variables that it keeps. */
  static final int BYTES_PER_CLOSURE = 512;

  /** The library's parser cannot be stopped, and its time grows with the square of the length. */
  private static final int MAX_EVAL_LENGTH = 10_000;

  /** The parser copies the left side of these, so that each one can double the tree. */
  private static final Pattern DEFAULTING = Pattern.compile("\\?[?:]");

  private static final int MAX_EVAL_DEFAULTS = 4;

  /** A syntax tree, or a tree of JSON, for each character of its text. */
  private static final int BYTES_PER_CHARACTER = 64;

  private final Interpreter interpreter;

  Calls(Interpreter interpreter) {
    this.interpreter = interpreter;
  }

  static void define(FunctionTable table) {
    table.define("eval", "s x?", Calls::eval);
  }

  /** The library would print anything else that is called to standard output. */
  Operation callee(Symbol node, String name) {
    return (context, frame) -> {
      Object callee = interpreter.evaluate(node, context, frame);
      if (Values.isFunction(callee)) {
        return callee;
      }
      throw Values.failure(
          "expected a function"
              + (name.isEmpty() ? "" : " in " + name)
              + ", found "
              + Values.describe(callee)
              + (Values.isFunction(frame.lookup(name)) ? "; did you mean $" + name + "?" : ""));
    };
  }

  /** Counts the closure that a lambda makes, or {@code ~>} between two functions. */
  Operation closure(Symbol node) {
    return (context, frame) -> {
      Object result = interpreter.evaluate(node, context, frame);
      if (Values.isFunction(result)) {
        interpreter.limits.allocate(BYTES_PER_CLOSURE);
      }
      return result;
    };
  }

  /** An empty argument is a {@code ?}. */
  Operation partial(Symbol callee, List<Optional<Symbol>> arguments) {
    int open = (int) arguments.stream().filter(Optional::isEmpty).count();
    List<Parameter> parameters = Parameter.parse("x? ".repeat(open));
    return (context, frame) -> {
      interpreter.limits.allocate(
          BYTES_PER_CLOSURE + (long) EvaluationLimits.BYTES_PER_ELEMENT * arguments.size());
      List<@Nullable Object> fixed = new ArrayList<>();
      for (Optional<Symbol> argument : arguments) {
        fixed.add(argument.isEmpty() ? null : interpreter.evaluate(argument.get(), context, frame));
      }
      Object function = Objects.requireNonNull(interpreter.evaluate(callee, context, frame));
      return new Builtin(
          "a partly applied function",
          parameters,
          interpreter,
          call -> {
            List<@Nullable Object> all = new ArrayList<>(fixed);
            for (int i = 0, next = 0; i < all.size(); i++) {
              if (arguments.get(i).isEmpty()) {
                all.set(i, call.find(next++));
              }
            }
            return interpreter.call(function, all);
          }) {
        @Override
        public int getNumberOfArgs() {
          return open;
        }
      };
    };
  }

  /**
   * The library writes a whole argument into its message when it does not fit a lambda's signature,
   * so the arguments are first written once where the limits can stop it.
   */
  Signature bounded(Signature signature) {
    return new Signature("<:x>", "lambda") {
      private static final long serialVersionUID = 1;

      @Override
      public Object validate(Object arguments, Object context) {
        for (Object value : Arrays.asList(arguments, context)) {
          interpreter.limits.checkSize(textSize(value));
        }
        return signature.validate(arguments, context);
      }
    };
  }

  private long textSize(@Nullable Object value) {
    interpreter.limits.read(8);
    long size = value instanceof Number ? value.toString().length() : Values.size(value);
    if (value instanceof Map<?, ?> object) {
      size += object.keySet().stream().mapToLong(Values::size).sum();
    }
    return size + Values.children(value).stream().mapToLong(this::textSize).sum();
  }

  private static @Nullable Object eval(Arguments call) {
    Interpreter interpreter = call.interpreter();
    String source = call.text(0);
    call.limits().allocate((long) BYTES_PER_CHARACTER * source.length());
    try {
      return JsonataValues.built(
          Json.parse(source.getBytes(UTF_8), Limits.MAX_RESULT_DEPTH).tree());
    } catch (InvalidRecordException notJson) {
      if (source.length() > MAX_EVAL_LENGTH
          || DEFAULTING.matcher(source).results().count() > MAX_EVAL_DEFAULTS) {
        throw call.failure(
            "expected JSON, or an expression of at most "
                + MAX_EVAL_LENGTH
                + " characters and "
                + MAX_EVAL_DEFAULTS
                + " of ?? and ?:");
      }
    }
    Object context = call.has(1) ? Interpreter.asContext(call.value(1)) : call.context();
    call.limits().allocate((long) BYTES_PER_CLOSURE * source.length());
    return interpreter.evaluate(
        SyntaxRewriter.parse(source, interpreter), context, interpreter.frame());
  }
}
