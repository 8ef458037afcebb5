package dev.lull.expression;

import static dev.lull.expression.LibraryInternals.ARGUMENTS;
import static dev.lull.expression.LibraryInternals.BODY;
import static dev.lull.expression.LibraryInternals.CONDITION;
import static dev.lull.expression.LibraryInternals.DELETE;
import static dev.lull.expression.LibraryInternals.ELSE;
import static dev.lull.expression.LibraryInternals.EXPRESSIONS;
import static dev.lull.expression.LibraryInternals.KEEP_ARRAY;
import static dev.lull.expression.LibraryInternals.LEFT;
import static dev.lull.expression.LibraryInternals.OPERAND;
import static dev.lull.expression.LibraryInternals.PATTERN;
import static dev.lull.expression.LibraryInternals.POSITION;
import static dev.lull.expression.LibraryInternals.PREDICATES;
import static dev.lull.expression.LibraryInternals.PROCEDURE;
import static dev.lull.expression.LibraryInternals.RIGHT;
import static dev.lull.expression.LibraryInternals.STEPS;
import static dev.lull.expression.LibraryInternals.TERMS;
import static dev.lull.expression.LibraryInternals.THEN;
import static dev.lull.expression.LibraryInternals.TYPE;
import static dev.lull.expression.LibraryInternals.UPDATE;
import static dev.lull.expression.LibraryInternals.VALUE;

import com.dashjoin.jsonata.Jsonata.JFunction;
import com.dashjoin.jsonata.Parser;
import com.dashjoin.jsonata.Parser.Symbol;
import com.dashjoin.jsonata.utils.Signature;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Parses an expression with the library, and replaces the nodes that it evaluates wrongly or
 * without a bound by calls of Lull's own code. Paths, filters, ordering, variables, conditions and
 * lambdas stay the library's.
 */
final class SyntaxRewriter {
  /** The library finds the callbacks of {@link Interpreter} in variables with this prefix. */
  private static final String RESERVED = "$__evaluate_";

  private static final Pattern NUMBER_CHARACTER = Pattern.compile("[\\d.eE]");

  private final String source;
  private final Interpreter interpreter;
  private final Operators operators;
  private final Constructors constructors;
  private final Calls calls;

  /** A new parser, because the library's shared one keeps a part of every tree that it built. */
  private final Parser parser = new Parser();

  private SyntaxRewriter(String source, Interpreter interpreter) {
    this.source = source;
    this.interpreter = interpreter;
    this.operators = new Operators(interpreter);
    this.constructors = new Constructors(interpreter);
    this.calls = new Calls(interpreter);
  }

  static Symbol parse(String source, Interpreter interpreter) {
    if (source.contains(RESERVED)) {
      throw Values.failure("names that start with " + RESERVED + " are reserved");
    }
    SyntaxRewriter rewriter = new SyntaxRewriter(source, interpreter);
    // The library reads past the end of a text that ends in a comment or an escape.
    return rewriter.rewrite(rewriter.parser.parse(source + " "));
  }

  /** Changes the node and all below it in place, and returns it. */
  private Symbol rewrite(Symbol node) {
    Symbol group = node.group;
    node.group = null;
    rewriteFilters(PREDICATES.find(node));
    rewriteFilters(node.stages);
    switch (TYPE.get(node)) {
      case "path" -> rewritePath(node);
      case "sort" -> TERMS.get(node).forEach(term -> wrap(OPERAND, term, operators::sortKey));
      case "binary" ->
          replace(node, operators.binary(text(node), child(LEFT, node), child(RIGHT, node)));
      case "unary" -> replace(node, unary(node));
      case "wildcard" -> replace(node, operators.wildcard());
      case "descendant" -> replace(node, operators.descendants());
      case "number" -> restoreDigits(node);
      case "regex" -> VALUE.set(node, new Regex((Pattern) VALUE.get(node), interpreter.limits));
      case "condition" -> {
        wrap(CONDITION, node, operators::truth);
        child(THEN, node);
        Optional.ofNullable(ELSE.find(node)).ifPresent(this::rewrite);
      }
      case "block" -> EXPRESSIONS.get(node).forEach(this::rewriteStatement);
      case "bind" -> {
        // Outside a block's own statements, the variable outlives the node around it.
        wrap(RIGHT, node, operators::keptToTheEnd);
      }
      case "function" -> {
        ARGUMENTS.get(node).forEach(this::rewrite);
        PROCEDURE.set(node, callee(PROCEDURE.get(node)));
      }
      case "partial" -> replace(node, partial(node));
      case "lambda" -> rewriteLambda(node);
      case "apply" -> {
        child(LEFT, node);
        Symbol right = RIGHT.get(node);
        RIGHT.set(node, is(right, "function") ? rewrite(right) : block(callee(right)));
        if (!is(RIGHT.get(node), "function")) {
          replace(node, calls.closure(detach(node)));
        }
      }
      case "transform" ->
          replace(
              node,
              constructors.transform(
                  child(PATTERN, node),
                  child(UPDATE, node),
                  DELETE.find(node) == null ? null : child(DELETE, node)));
      default -> {}
    }
    if (group != null) {
      rewriteGrouping(node, group);
    }
    return node;
  }

  private void rewriteStatement(Symbol node) {
    if (is(node, "bind") && node.group == null && PREDICATES.find(node) == null) {
      rewriteStatement(RIGHT.get(node));
    } else {
      rewrite(node);
    }
  }

  private void rewritePath(Symbol path) {
    List<Symbol> steps = STEPS.get(path);
    int bytes = PathCost.bytesPerItem((int) steps.stream().filter(s -> s.tuple != null).count());
    path.name = new PathCost(bytes, 0, null);
    for (Symbol step : steps) {
      String field = is(step, "name") ? text(step) : null;
      rewrite(step).name = new PathCost(0, bytes, field);
      // The library expects a list of a first step that is an array, which [a, b][0] does not give.
      step.consarray &= PREDICATES.find(step) == null;
    }
  }

  private void rewriteFilters(@Nullable List<Symbol> stages) {
    for (Symbol stage : stages == null ? List.<Symbol>of() : stages) {
      if (stage.expr instanceof Symbol predicate) {
        if (is(predicate, "number")) {
          VALUE.set(predicate, Math.floor(((Number) VALUE.get(predicate)).doubleValue()));
        } else {
          stage.expr = call(operators.predicate(rewrite(predicate)));
        }
      }
    }
  }

  private void rewriteLambda(Symbol node) {
    child(BODY, node);
    if (node.signature instanceof Signature signature) {
      node.signature = calls.bounded(signature);
    }
    // A thunk is the library's form of a tail call, and is dropped as soon as it has run.
    if (!node.thunk) {
      replace(node, calls.closure(detach(node)));
    }
  }

  private void rewriteGrouping(Symbol node, Symbol group) {
    Symbol items = detach(node);
    items.tuple = true;
    KEEP_ARRAY.set(items, true);
    replace(node, constructors.grouping(items, pairs(group)));
  }

  private Operation unary(Symbol node) {
    return switch (text(node)) {
      case "[" -> {
        List<Constructors.Element> elements = new ArrayList<>();
        for (Symbol element : EXPRESSIONS.get(node)) {
          boolean nested = is(element, "unary") && text(element).equals("[");
          elements.add(new Constructors.Element(rewrite(element), nested));
        }
        yield constructors.array(elements, node.consarray);
      }
      case "{" -> constructors.object(pairs(node));
      default -> operators.negation(child(OPERAND, node));
    };
  }

  private List<Constructors.Pair> pairs(Symbol node) {
    return node.lhsObject.stream()
        .map(pair -> new Constructors.Pair(rewrite(pair[0]), rewrite(pair[1])))
        .toList();
  }

  private Operation partial(Symbol node) {
    return calls.partial(
        callee(PROCEDURE.get(node)),
        ARGUMENTS.get(node).stream()
            .map(
                given ->
                    is(given, "operator") ? Optional.<Symbol>empty() : Optional.of(rewrite(given)))
            .toList());
  }

  private Symbol callee(Symbol node) {
    Symbol first = is(node, "path") ? STEPS.get(node).get(0) : node;
    String name = is(first, "variable") ? "$" + text(first) : is(first, "name") ? text(first) : "";
    return call(calls.callee(rewrite(node), name));
  }

  /**
   * The library reads a literal as a double, which would make a long id equal to its neighbours.
   */
  private void restoreDigits(Symbol node) {
    Number rounded = (Number) VALUE.get(node);
    int end = POSITION.get(node);
    int start = end;
    while (start > 0 && NUMBER_CHARACTER.matcher(source.substring(start - 1, start)).matches()) {
      start--;
    }
    String digits = source.substring(start, end).replaceFirst("^\\.+", "");
    if (Numbers.isInteger(digits)
        && Double.parseDouble(digits) == Math.abs(rounded.doubleValue())) {
      VALUE.set(node, Numbers.parse((rounded.doubleValue() < 0 ? "-" : "") + digits));
    } else {
      VALUE.set(node, Numbers.of(rounded.doubleValue()));
    }
  }

  private Symbol child(LibraryInternals.Field<Symbol> field, Symbol node) {
    return rewrite(field.get(node));
  }

  private void wrap(
      LibraryInternals.Field<Symbol> field, Symbol node, Function<Symbol, Operation> operation) {
    field.set(node, call(operation.apply(child(field, node))));
  }

  /** Moves what the node does, with its predicates, to a copy, so that the node can be replaced. */
  private static Symbol detach(Symbol node) {
    Symbol copy = node.create();
    PREDICATES.set(node, null);
    return copy;
  }

  private Symbol call(Operation operation) {
    Symbol node = parser.parse("null");
    replace(node, operation);
    return node;
  }

  /** Turns the node into a call without arguments. Its predicates and its part in a path stay. */
  private void replace(Symbol node, Operation operation) {
    Symbol function = parser.parse("null");
    VALUE.set(
        function,
        new JFunction((context, none) -> operation.apply(context, interpreter.frame()), null));
    TYPE.set(node, "function");
    PROCEDURE.set(node, function);
    ARGUMENTS.set(node, List.of());
  }

  /** Hides a call from {@code ~>}, which would pass its left side as the first argument. */
  private Symbol block(Symbol call) {
    Symbol block = parser.parse("()");
    EXPRESSIONS.set(block, List.of(call));
    return block;
  }

  private static boolean is(Symbol node, String type) {
    return TYPE.get(node).equals(type);
  }

  private static String text(Symbol node) {
    return VALUE.get(node).toString();
  }
}
