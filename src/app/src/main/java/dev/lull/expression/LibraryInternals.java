package dev.lull.expression;

import com.dashjoin.jsonata.Jsonata;
import com.dashjoin.jsonata.Jsonata.Frame;
import com.dashjoin.jsonata.Parser.Symbol;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.invoke.VarHandle;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The package-private members of the JSONata library that Lull uses. The library has no public way
 * to replace an operator. If an upgrade renames a member, this class fails to load, and so does
 * every test of an expression.
 */
final class LibraryInternals {
  static final Field<String> TYPE = new Field<>("type", String.class);
  static final Field<Object> VALUE = new Field<>("value", Object.class);
  static final Field<Integer> POSITION = new Field<>("position", int.class);
  static final Field<Boolean> KEEP_ARRAY = new Field<>("keepArray", boolean.class);
  static final Field<Symbol> LEFT = new Field<>("lhs", Symbol.class);
  static final Field<Symbol> RIGHT = new Field<>("rhs", Symbol.class);
  static final Field<Symbol> OPERAND = new Field<>("expression", Symbol.class);
  static final Field<Symbol> PROCEDURE = new Field<>("procedure", Symbol.class);
  static final Field<Symbol> BODY = new Field<>("body", Symbol.class);
  static final Field<Symbol> CONDITION = new Field<>("condition", Symbol.class);
  static final Field<Symbol> THEN = new Field<>("then", Symbol.class);
  static final Field<Symbol> ELSE = new Field<>("_else", Symbol.class);
  static final Field<Symbol> PATTERN = new Field<>("pattern", Symbol.class);
  static final Field<Symbol> UPDATE = new Field<>("update", Symbol.class);
  static final Field<Symbol> DELETE = new Field<>("delete", Symbol.class);
  static final Field<List<Symbol>> STEPS = new Field<>("steps", List.class);
  static final Field<List<Symbol>> ARGUMENTS = new Field<>("arguments", List.class);
  static final Field<List<Symbol>> PREDICATES = new Field<>("predicate", List.class);
  static final Field<List<Symbol>> TERMS = new Field<>("terms", List.class);
  static final Field<List<Symbol>> EXPRESSIONS = new Field<>("expressions", List.class);

  private static final MethodHandle EVALUATE;

  static {
    try {
      EVALUATE =
          MethodHandles.privateLookupIn(Jsonata.class, MethodHandles.lookup())
              .findVirtual(
                  Jsonata.class,
                  "evaluate",
                  MethodType.methodType(Object.class, Symbol.class, Object.class, Frame.class));
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("the JSONata library has changed", e);
    }
  }

  private LibraryInternals() {}

  /** Evaluates one node of a syntax tree. */
  static @Nullable Object evaluate(
      Jsonata library, Symbol node, @Nullable Object context, Frame frame) {
    try {
      return (Object) EVALUATE.invokeExact(library, node, context, frame);
    } catch (RuntimeException | Error e) {
      throw e;
    } catch (Throwable e) {
      throw new IllegalStateException(e);
    }
  }

  /** A field of a node of the syntax tree. */
  static final class Field<T> {
    private final VarHandle handle;

    private Field(String name, Class<?> type) {
      try {
        this.handle =
            MethodHandles.privateLookupIn(Symbol.class, MethodHandles.lookup())
                .findVarHandle(Symbol.class, name, type);
      } catch (ReflectiveOperationException e) {
        throw new LinkageError("the JSONata library has changed", e);
      }
    }

    @SuppressWarnings("unchecked") // The constants above give each field its declared type.
    @Nullable T find(Symbol node) {
      return (T) handle.get(node);
    }

    T get(Symbol node) {
      return Objects.requireNonNull(find(node));
    }

    void set(Symbol node, @Nullable T value) {
      handle.set(node, value);
    }
  }
}
