package dev.lull.expression;

import com.dashjoin.jsonata.Jsonata.Frame;
import java.util.ArrayList;
import java.util.List;

/**
 * JSONata's functions. They replace all of the library's, which cannot be stopped during a call,
 * and many of which mishandle null, decimals or characters outside the Basic Multilingual Plane.
 */
final class FunctionTable {
  private record Definition(String name, List<Parameter> parameters, Builtin.Body body) {}

  private final List<Definition> definitions = new ArrayList<>();

  private FunctionTable() {}

  static FunctionTable standard() {
    FunctionTable table = new FunctionTable();
    StringFunctions.define(table);
    SearchFunctions.define(table);
    EncodingFunctions.define(table);
    NumberFunctions.define(table);
    ArrayFunctions.define(table);
    ObjectFunctions.define(table);
    DateFunctions.define(table);
    Calls.define(table);
    return table;
  }

  /** Defines a function that gives nothing when its first argument is nothing, as most do. */
  void define(String name, String signature, Builtin.Body body) {
    defineAlwaysCalled(name, signature, call -> call.has(0) ? body.apply(call) : null);
  }

  /** For the {@code signature}, see {@link Parameter}. */
  void defineAlwaysCalled(String name, String signature, Builtin.Body body) {
    definitions.add(new Definition(name, Parameter.parse(signature), body));
  }

  void bind(Frame frame, Interpreter interpreter) {
    for (Definition function : definitions) {
      frame.bind(
          function.name(),
          new Builtin("$" + function.name(), function.parameters(), interpreter, function.body()));
    }
  }
}
