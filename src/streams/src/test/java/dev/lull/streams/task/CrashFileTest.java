package dev.lull.streams.task;

import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.lull.api.fault.FatalException;
import dev.lull.api.fault.InvalidRecordException;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A crash is a start that follows work which never ended. */
class CrashFileTest {
  private static final long POISON = 7;

  @TempDir Path folder;
  private long build = 1;

  private CrashFile start(boolean hasFreeHeap) {
    return new CrashFile(
        CrashFile.map(folder.resolve("crashes")), "task", () -> hasFreeHeap, () -> build);
  }

  private void crashIn(long id) throws InvalidRecordException {
    CrashFile file = start(true);
    file.begin(id);
    file.failed(new StackOverflowError());
  }

  private void assertRuns(long id) {
    CrashFile file = start(true);
    assertThatCode(() -> file.begin(id)).doesNotThrowAnyException();
    file.end();
  }

  @Test
  void aRecordIsRefusedAfterThreeCrashesAndStaysRefusedUntilThatIsCommitted() throws Exception {
    for (int crash = 0; crash < 3; crash++) {
      crashIn(POISON);
    }
    for (long next = 8; next < 10; next++) {
      assertThatThrownBy(() -> start(true).begin(POISON)).hasMessageContaining("3 times in a row");
      crashIn(next);
    }
  }

  @Test
  void aVerdictDoesNotOutliveTheCodeThatCrashed() throws Exception {
    for (int crash = 0; crash < 3; crash++) {
      crashIn(POISON);
    }
    build++;
    assertRuns(POISON);
  }

  @Test
  void aVerdictEndsWhenItsTaskIsClosedWithoutAFailure() throws Exception {
    for (int crash = 0; crash < 3; crash++) {
      crashIn(POISON);
    }
    CrashFile refusing = start(true);
    assertThatThrownBy(() -> refusing.begin(POISON)).hasMessageContaining("3 times in a row");
    refusing.close();
    assertRuns(POISON);
  }

  @Test
  void aRecordThatCompletesIsCleared() throws Exception {
    crashIn(POISON);
    crashIn(POISON);
    assertRuns(POISON);
    crashIn(POISON);
    assertRuns(POISON);
  }

  @Test
  void aFullHeapAHungProducerAndDamagedStateAreBlamedOnNoRecord() throws Exception {
    crashIn(POISON);
    crashIn(POISON);
    CrashFile fullHeap = start(false);
    fullHeap.begin(POISON);
    fullHeap.failed(new OutOfMemoryError());
    CrashFile hung = start(true);
    hung.begin(POISON);
    hung.suspend();
    hung.failed(new IllegalStateException());
    CrashFile damaged = start(true);
    damaged.begin(POISON);
    damaged.failed(FatalException.failed("stored state is damaged"));
    assertRuns(POISON);
  }
}
