package dev.lull.api.report;

import dev.lull.api.json.Json;
import dev.lull.api.stored.StateDecoder;
import dev.lull.api.stored.StateEncoder;
import dev.lull.api.stored.StoredFormat;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One record of an application's requests topic. Its key is the id in a {@code lull-request}
 * header: that of a request, or that of a result into which requests were merged.
 */
public sealed interface StatusUpdate {
  /** Leaves room for the other fields within Kafka's default {@code max.message.bytes}. */
  int MAX_RESPONSE_BYTES = 1000 * 1024;

  Duration RETENTION = Duration.ofHours(24);

  StoredFormat<StatusUpdate> FORMAT =
      new StoredFormat<>("Report", StatusUpdate::write, StatusUpdate::read);

  /** The gateway accepted the request. {@code callback} is a URL to call when it ends, or empty. */
  record Accepted(String webhook, String callback) implements StatusUpdate {}

  /**
   * The request became part of a batch or another result, and has that one's status from now on.
   */
  record Merged(String into) implements StatusUpdate {}

  /** A change of status. {@code error} is empty if there is none. */
  record Progress(RequestStatus status, int retries, @Nullable Json response, String error)
      implements StatusUpdate {}

  /** A piece of a reply that is still being written. Each attempt is another {@code call}. */
  record Chunk(String call, String text) implements StatusUpdate {}

  /** How the call of a request's callback ended. */
  record CalledBack(String status) implements StatusUpdate {}

  static String topic(String application) {
    return application + "-requests";
  }

  static Progress of(RequestStatus status, String error) {
    return new Progress(status, 0, null, error);
  }

  static Progress completed(@Nullable Json response) {
    return response == null || response.size() <= MAX_RESPONSE_BYTES
        ? new Progress(RequestStatus.COMPLETED, 0, response, "")
        : of(RequestStatus.COMPLETED, "the response is too large to keep here");
  }

  private static void write(StatusUpdate update, StateEncoder out) {
    if (update instanceof Accepted accepted) {
      out.writeInt(0);
      out.writeString(accepted.webhook);
      out.writeString(accepted.callback);
    } else if (update instanceof Merged merged) {
      out.writeInt(1);
      out.writeString(merged.into);
    } else if (update instanceof Progress progress) {
      out.writeInt(2);
      out.writeInt(List.of(RequestStatus.values()).indexOf(progress.status));
      out.writeInt(progress.retries);
      out.writeNullableJson(progress.response);
      out.writeString(progress.error);
    } else if (update instanceof Chunk chunk) {
      out.writeInt(3);
      out.writeString(chunk.call);
      out.writeString(chunk.text);
    } else if (update instanceof CalledBack calledBack) {
      out.writeInt(4);
      out.writeString(calledBack.status);
    }
  }

  private static StatusUpdate read(StateDecoder in) {
    int branch = in.readInt();
    return switch (branch) {
      case 0 -> new Accepted(in.readString(), in.readString());
      case 1 -> new Merged(in.readString());
      case 2 ->
          new Progress(
              List.of(RequestStatus.values()).get(in.readInt()),
              in.readInt(),
              in.readNullableJson(),
              in.readString());
      case 3 -> new Chunk(in.readString(), in.readString());
      case 4 -> new CalledBack(in.readString());
      default -> throw new IndexOutOfBoundsException(branch);
    };
  }
}
