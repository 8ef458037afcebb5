package dev.lull.steps.lock;

import static dev.lull.testing.TestInput.json;
import static dev.lull.testing.TestInput.signal;
import static dev.lull.testing.TestInput.text;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.api.lock.LockClaim;
import dev.lull.api.lock.LockService;
import dev.lull.api.lock.LockService.Action;
import dev.lull.api.lock.LockService.Response;
import dev.lull.engine.Pipeline;
import dev.lull.testing.PipelineOutput;
import dev.lull.testing.RestartablePartition;
import dev.lull.testing.TestInput;
import dev.lull.testing.TestOutput;
import dev.lull.testing.TestPipelines;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

class LockStepTest {
  private static final Response HELD = new Response(LockService.Outcome.REFUSED, "theirs");

  /** Questions that the test answers when it chooses. */
  private static final class Questions implements LockService {
    private record Question(Action action, LockClaim lock, CompletableFuture<Response> response) {}

    private final Deque<Question> open = new ArrayDeque<>();

    @Override
    public CompletableFuture<Response> request(Action action, LockClaim lock) {
      open.add(new Question(action, lock, new CompletableFuture<>()));
      return open.getLast().response;
    }
  }

  private final Questions questions = new Questions();
  private RestartablePartition partition;
  private long wallTime;

  private void start(String settings) {
    partition =
        new RestartablePartition(TestPipelines.pipeline("lock: {" + settings + "}"), questions);
  }

  /** Lets any pause pass, and answers the oldest question, which must be of this kind. */
  private LockClaim answer(Action expected, Response response) {
    wallTime += 500;
    partition.setWallTime(wallTime);
    partition.runUntil(0);
    Questions.Question question = questions.open.remove();
    assertThat(question.action).isEqualTo(expected);
    question.response.complete(response);
    partition.runUntil(0);
    return question.lock;
  }

  @Test
  void aRecordGainsItsLockAndTheNextWaitsForDone() {
    PipelineOutput played =
        PipelineOutput.through(
            "lock: {}",
            text(0, "u", "a"),
            text(1, "u", "b"),
            text(2, "v", "c"),
            signal(50, "u", "done", null));
    assertThat(played.output("/message", "/lock/key"))
        .containsExactly("0 a executions:u", "2 c executions:v", "50 b executions:u");
    assertThat(played.on("out"))
        .allMatch(out -> out.at("/lock/token").equals(out.header("lull-id")));
  }

  @Test
  void theTtlFreesALockAndKeepaliveRenewsIt() {
    PipelineOutput played =
        PipelineOutput.through(
            "lock: {ttl: 3s}",
            text(0, "u", "a"),
            text(1, "u", "b"),
            text(2, "u", "c"),
            signal(2000, "u", "keepalive", null));
    assertThat(played.output("/message")).containsExactly("0 a", "5000 b", "8000 c");
  }

  @Test
  void aSignalThatNamesAnotherRecordDoesNothing() {
    String other = "{'batchId':'other'}";
    PipelineOutput played =
        PipelineOutput.through(
            "lock: {ttl: 3s}",
            text(0, "u", "a"),
            text(1, "u", "b"),
            signal(5, "u", "done", other),
            signal(6, "u", "keepalive", other));
    assertThat(played.output("/message")).containsExactly("0 a", "3000 b");
  }

  @Test
  void keysThatShareALockTakeTurnsAndOnlyTheHoldersDoneCounts() {
    PipelineOutput played =
        PipelineOutput.through(
            "lock: {key: jobs}",
            text(0, "u", "a"),
            text(1, "v", "b"),
            signal(5, "v", "done", null),
            signal(9, "u", "done", null));
    assertThat(played.output("/message")).containsExactly("0 a", "9 b");
  }

  @Test
  void aDoneWithAReplyEndsBothTheTurnAndTheLock() {
    PipelineOutput played =
        PipelineOutput.through(
            "debounce: {silence: 1s, whileBusy: hold}, lock: {}",
            text(0, "u", "a"),
            text(1500, "u", "b"),
            signal(4000, "u", "done", "{'reply':'r'}"));
    assertThat(played.output("/fullMessage")).containsExactly("1000 a", "4000 b");
    assertThat(played.fields("out.replies", "/reply")).containsExactly("4000 r");
    assertThat(played.aside()).isEmpty();
  }

  @Test
  void theWaitForALockDoesNotUseUpTheTurn() {
    PipelineOutput played =
        PipelineOutput.through(
            "debounce: {silence: 1s, whileBusy: hold, busyTimeout: 5s}, lock: {key: jobs, ttl: 20s}",
            text(0, "first", "a"),
            text(1, "u", "b"),
            signal(23_000, "u", "done", "{'reply':'r'}"));
    assertThat(played.output("/fullMessage")).containsExactly("1000 a", "21000 b");
    assertThat(played.fields("out.replies", "/reply")).containsExactly("23000 r");
  }

  @Test
  void aRecordGoesAsideWhenItMayNotWaitOrHasWaitedTooLong() {
    TestInput[] input = {text(0, "u", "a"), text(10, "u", "b"), text(20, "u", "c")};
    assertThat(PipelineOutput.through("lock: {whenHeld: aside}", input).aside("/message"))
        .containsExactly("10 locked b", "20 locked c");
    assertThat(PipelineOutput.through("lock: {maxWait: 1s}", input).aside("/message"))
        .containsExactly("1010 locked b", "1020 locked c");
  }

  @Test
  void aValueThatAnotherRecordHoldsIsADuplicate() {
    PipelineOutput played =
        PipelineOutput.through(
            "lock: {key: hook, value: message}",
            text(0, "u", "a"),
            text(1, "v", "a"),
            text(2, "v", "b"),
            text(3, "w", "b"),
            signal(9, "u", "done", null));
    assertThat(played.output("/message")).containsExactly("0 a", "9 b");
    assertThat(played.aside("/message")).containsExactly("1 duplicate a", "9 duplicate b");
  }

  @Test
  void whatCannotHaveALockIsDead() {
    PipelineOutput played =
        PipelineOutput.through(
            TestPipelines.pipeline("lock: {key: 'order:{order}'}", "limits: {waiting: 1}"),
            text(0, "u", "no order"),
            json(1, "u", "{'order':'" + "x".repeat(2000) + "'}"),
            json(2, "u", "{'order':1}"),
            json(3, "u", "{'order':1}"),
            json(4, "u", "{'order':1}"));
    assertThat(played.dead()).containsExactly("0 missing_field", "1 invalid_key", "4 too_many");
    assertThat(PipelineOutput.through("lock: {}", json(0, "u", "[1]")).dead())
        .containsExactly("0 invalid_field");
  }

  @Test
  void recordsWaitInOrderForAnOutsiderAndThroughAnOutage() {
    start("");
    partition.play(text(0, "u", "a"), text(1, "u", "b"));
    answer(Action.TAKE, HELD);
    answer(Action.TAKE, Response.UNKNOWN);
    assertThat(partition.outputSoFar().all()).isEmpty();
    answer(Action.TAKE, Response.GRANTED);
    partition.play(signal(2, "u", "done", null));
    answer(Action.RELEASE, Response.UNKNOWN);
    answer(Action.RELEASE, Response.GRANTED);
    answer(Action.TAKE, Response.GRANTED);
    assertThat(partition.outputSoFar().output("/message")).containsExactly("1 a", "2 b");
    assertThat(questions.open).isEmpty();
  }

  @Test
  void underOnErrorPassAnOutageLetsRecordsThroughWithoutALock() {
    start("onError: pass");
    partition.play(text(0, "u", "a"));
    LockClaim inDoubt = answer(Action.TAKE, Response.UNKNOWN);
    assertThat(answer(Action.ABANDON, HELD)).isEqualTo(inDoubt);
    assertThat(partition.outputSoFar().on("out"))
        .extracting(TestOutput::value)
        .containsExactly("{\"message\":\"a\"}");
  }

  @Test
  void aRestoreAsksAgainWithTheSameToken() {
    Pipeline pipeline = TestPipelines.pipeline("lock: {}");
    start("");
    partition.play(text(0, "u", "a"));
    LockClaim first = questions.open.remove().lock;
    partition.restart(pipeline);
    assertThat(answer(Action.TAKE, Response.GRANTED)).isEqualTo(first);
    partition.play(signal(1, "u", "done", null));
    questions.open.clear();
    partition.restart(pipeline);
    assertThat(answer(Action.RELEASE, Response.GRANTED)).isEqualTo(first);
    partition.engine().flush();
    assertThat(partition.slots()).as("only the clock is left").hasSize(1);
  }

  @Test
  void aLockGrantedAfterItsRecordGaveUpIsReleased() {
    start("maxWait: 1s");
    partition.play(text(0, "u", "a"));
    partition.runUntil(1000);
    LockClaim taken = answer(Action.TAKE, Response.GRANTED);
    assertThat(answer(Action.RELEASE, Response.GRANTED)).isEqualTo(taken);
    assertThat(partition.outputSoFar().all())
        .extracting(out -> out.at("/reason"))
        .containsExactly("locked");
  }

  @Test
  void inABacklogMaxWaitCountsFromWallTime() {
    start("maxWait: 1s");
    wallTime = 1_000_000;
    partition.setWallTime(wallTime);
    partition.play(text(0, "u", "a"), text(60_000, "v", "b"));
    answer(Action.TAKE, Response.GRANTED);
    assertThat(partition.outputSoFar().output("/message")).containsExactly("60000 a");
  }
}
