package dev.lull.api.step;

import java.util.List;

/**
 * Derives {@code lull-id}s from the offsets of input records, so that reprocessing gives the same
 * ids.
 */
public final class IdGenerator {
  private final FieldHasher digest = new FieldHasher();
  private final String pipeline;
  private final String step;

  public IdGenerator(String application, String pipeline, String step) {
    this.pipeline = application + "/" + pipeline;
    this.step = step;
  }

  /** A message's own id, which is the same at every step. */
  public String of(Message message) {
    if (message.lineage() instanceof Message.Result result) {
      return result.id();
    }
    digest.add(pipeline);
    addPlace(message);
    return digest.finishAsText();
  }

  /**
   * The id of a result of this step. {@code variant} tells apart results that have the same
   * members.
   */
  public String ofResult(List<HeldMessage> members, String variant) {
    digest.add(pipeline).add(step).add(variant);
    members.forEach(member -> addPlace(member.message()));
    return digest.finishAsText();
  }

  private void addPlace(Message message) {
    if (message.lineage() instanceof Message.Result result) {
      digest.add("").add(result.id());
    } else {
      RecordOrigin origin = message.origin();
      digest
          .add(origin.topic())
          .add(origin.partition())
          .add(origin.offset())
          .add(origin.timestamp());
    }
  }
}
