package dev.lull.streams.lifecycle;

import dev.lull.api.stored.StoredFormat;
import dev.lull.engine.Pipeline;
import java.util.List;

/**
 * How a pipeline's state was organized when it last started.
 *
 * @param owners the prefixes under which its steps store their state
 * @param repartitions whether its input went through a repartition topic
 */
record StateLayout(List<String> owners, boolean repartitions) {
  static final StoredFormat<StateLayout> FORMAT =
      new StoredFormat<>(
          "Layout",
          (layout, out) -> {
            out.writeList(layout.owners, (owner, to) -> to.writeString(owner));
            out.writeBoolean(layout.repartitions);
          },
          in -> new StateLayout(in.readList(from -> from.readString()), in.readBoolean()));

  static StateLayout of(Pipeline pipeline) {
    return new StateLayout(pipeline.owners(), pipeline.repartitions());
  }
}
