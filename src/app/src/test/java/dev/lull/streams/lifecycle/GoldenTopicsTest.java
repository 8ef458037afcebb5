package dev.lull.streams.lifecycle;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.api.json.Json;
import dev.lull.api.report.RequestStatus;
import dev.lull.api.report.StatusUpdate;
import dev.lull.api.step.HeldMessage;
import dev.lull.api.step.Message;
import dev.lull.api.step.RecordOrigin;
import dev.lull.api.stored.StateSchemaReader;
import dev.lull.api.stored.StoredFormat;
import dev.lull.app.client.Redrive;
import dev.lull.engine.EncodedEvents;
import dev.lull.engine.InputEvent;
import dev.lull.streams.task.RepartitionRecord;
import java.util.HexFormat;
import java.util.List;
import org.junit.jupiter.api.Test;

/**
 * Pins the bytes of the internal topics' formats, which every later release must be able to read.
 */
class GoldenTopicsTest {
  private static <T> String check(StoredFormat<T> format, T value, String hex) {
    byte[] golden = HexFormat.of().parseHex(hex);
    assertThat(format.encode(value)).asHexString().isEqualToIgnoringCase(hex);
    assertThat(format.encode(format.decode(golden))).isEqualTo(golden);
    int version = format.versionFor().applyAsInt(value);
    String suffix = version == 1 ? "" : ".v" + version;
    return StateSchemaReader.read(format.name() + suffix, golden).toString().replace('"', '\'');
  }

  @Test
  void layout() {
    assertThat(
            check(
                StateLayout.FORMAT,
                new StateLayout(List.of("join.j"), true),
                "02020c6a6f696e2e6a0001"))
        .isEqualTo("{'version': 1, 'owners': ['join.j'], 'movesRecords': true}");
  }

  @Test
  void heartbeat() {
    assertThat(
            check(
                RepartitionRecord.FORMAT,
                new RepartitionRecord(2, 4, true, EncodedEvents.NONE),
                "0204080100"))
        .isEqualTo("{'version': 1, 'source': 2, 'time': 4, 'isLive': true, 'delivery': null}");
  }

  @Test
  void repartitionedRecord() {
    Message message =
        new Message(
            "k",
            Json.trusted("1".getBytes(UTF_8)),
            List.of(),
            new RecordOrigin("t", 6, 7, 8),
            new Message.Result("i"));
    InputEvent event = new InputEvent(InputEvent.Kind.RESULT, "j", new HeldMessage(message, 5));
    RepartitionRecord repartitioned = new RepartitionRecord(2, 4, false, EncodedEvents.of(event));
    assertThat(
            check(
                RepartitionRecord.FORMAT,
                repartitioned,
                "020408000204026a0a026b02310002740c0e10020269"))
        .endsWith(
            "{'kind': 'RESULT', 'target': 'j', 'at': 5, 'key': 'k', 'json': '1', 'headers': [], 'topic': 't', 'partition': 6, 'offset': 7, 'timestamp': 8, 'lineage': {'id': 'i'}}}");

    RepartitionRecord batch = new RepartitionRecord(2, 4, false, EncodedEvents.of(event, event));
    String hex = "0404080004" + "04026a0a026b02310002740c0e10020269".repeat(2) + "00";
    assertThat(check(RepartitionRecord.FORMAT, batch, hex))
        .startsWith(
            "{'version': 2, 'source': 2, 'time': 4, 'isLive': false, 'deliveries': [{'kind': 'RESULT',");
    assertThat(RepartitionRecord.FORMAT.decode(HexFormat.of().parseHex(hex)).events())
        .extracting(InputEvent::time)
        .containsExactly(5L, 5L);
  }

  @Test
  void redriveProgress() {
    assertThat(check(Redrive.PROGRESS, 5L, "020a")).isEqualTo("{'version': 1, 'next': 5}");
  }

  @Test
  void statusUpdates() {
    assertThat(check(StatusUpdate.FORMAT, new StatusUpdate.Accepted("w", "c"), "020002770263"))
        .endsWith("{'webhook': 'w', 'callback': 'c'}}");
    assertThat(check(StatusUpdate.FORMAT, new StatusUpdate.Merged("b"), "02020262"))
        .endsWith("{'into': 'b'}}");
    assertThat(
            check(
                StatusUpdate.FORMAT,
                new StatusUpdate.Progress(
                    RequestStatus.ERROR, 3, Json.trusted("1".getBytes(UTF_8)), "e"),
                "02040a060202310265"))
        .endsWith("{'status': 'ERROR', 'retries': 3, 'response': '1', 'error': 'e'}}");
    assertThat(check(StatusUpdate.FORMAT, new StatusUpdate.Chunk("c", "t"), "020602630274"))
        .endsWith("{'call': 'c', 'text': 't'}}");
    assertThat(check(StatusUpdate.FORMAT, new StatusUpdate.CalledBack("s"), "02080273"))
        .endsWith("{'status': 's'}}");
  }
}
