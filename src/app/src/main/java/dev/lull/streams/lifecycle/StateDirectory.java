package dev.lull.streams.lifecycle;

import dev.lull.api.fault.FatalException;
import dev.lull.engine.Pipeline;
import dev.lull.infra.files.InstanceDirectory;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.commons.io.file.PathUtils;

/** Prepares the local directory of a pipeline's state stores. */
final class StateDirectory {
  private StateDirectory() {}

  /**
   * Returns the value for {@code state.dir}. It first deletes the pipeline's local stores if they
   * would be misread: they belong to other changelog topics or task ids, are of the other kind, or
   * a window store's segments were sized for another retention.
   */
  static Path directoryFor(
      InstanceDirectory instanceDirectory,
      Pipeline pipeline,
      String stateId,
      boolean hasLazyStores) {
    String retentions =
        pipeline.seenIdStores().stream()
            .map(spec -> spec.owner() + "=" + spec.retention())
            .sorted()
            .collect(Collectors.joining(" "));
    String signature =
        stateId
            + " "
            + pipeline.repartitions()
            + " "
            + retentions
            + (hasLazyStores ? "" : " stock");

    Path stores = instanceDirectory.directory().resolve(pipeline.id());
    if (!instanceDirectory.isSigned(pipeline.name(), signature) && Files.exists(stores)) {
      try (Stream<Path> entries = Files.list(stores)) {
        // Keep the file with Streams' process id, so that this process fences its earlier
        // transactions.
        for (Path task : entries.filter(Files::isDirectory).toList()) {
          PathUtils.deleteDirectory(task);
        }
      } catch (IOException e) {
        throw FatalException.from("cannot empty " + stores, e);
      }
    }
    instanceDirectory.sign(pipeline.name(), signature);
    return instanceDirectory.directory();
  }
}
