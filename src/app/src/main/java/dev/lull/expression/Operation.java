package dev.lull.expression;

import com.dashjoin.jsonata.Jsonata.Frame;
import org.jspecify.annotations.Nullable;

/** What Lull does in place of a node of the library's syntax tree. */
interface Operation {
  /** Returns null where the node gives nothing. */
  @Nullable Object apply(@Nullable Object context, Frame frame);
}
