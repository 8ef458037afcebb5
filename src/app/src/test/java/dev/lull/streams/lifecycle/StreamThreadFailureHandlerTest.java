package dev.lull.streams.lifecycle;

import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.api.fault.FatalException;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.errors.GroupAuthorizationException;
import org.apache.kafka.streams.errors.StreamsUncaughtExceptionHandler.StreamThreadExceptionResponse;
import org.junit.jupiter.api.Test;

class StreamThreadFailureHandlerTest {
  private final List<FatalException> fatalErrors = new ArrayList<>();
  private final StreamThreadFailureHandler handler =
      new StreamThreadFailureHandler(
          "p", 1, () -> 0, Optional::empty, () -> 0, new SimpleMeterRegistry(), fatalErrors::add);

  @Test
  void aFailedThreadIsReplacedUntilItFailsTooOften() {
    assertThat(
            IntStream.range(0, 5).mapToObj(n -> handler.handle(new IllegalStateException("odd"))))
        .containsOnly(StreamThreadExceptionResponse.REPLACE_THREAD);
    assertThat(fatalErrors).isEmpty();
    assertThat(handler.handle(new IllegalStateException("odd")))
        .isEqualTo(StreamThreadExceptionResponse.SHUTDOWN_CLIENT);
    assertThat(fatalErrors).extracting(FatalException::exitCode).containsExactly(1);
  }

  @Test
  void aMissingPermissionEndsTheProcessAtOnce() {
    handler.handle(new KafkaException(GroupAuthorizationException.forGroupId("a.p")));
    assertThat(fatalErrors)
        .extracting(FatalException::getMessage)
        .containsExactly(
            "the pipeline p has stopped: it lacks the permission Read on the group a.p");
  }

  @Test
  void failuresWithoutACommitEndTheProcessHoweverFarApartTheyAre() {
    AtomicLong commits = new AtomicLong();
    AtomicLong nanos = new AtomicLong();
    StreamThreadFailureHandler slow =
        new StreamThreadFailureHandler(
            "p",
            1,
            commits::get,
            Optional::empty,
            () -> nanos.addAndGet(TimeUnit.SECONDS.toNanos(30)),
            new SimpleMeterRegistry(),
            fatalErrors::add);
    for (int failure = 0; failure < 14; failure++) {
      commits.set(Math.min(failure, 9));
      slow.handle(new IllegalStateException("odd"));
    }
    assertThat(fatalErrors).isEmpty();
    assertThat(slow.handle(new IllegalStateException("odd")))
        .isEqualTo(StreamThreadExceptionResponse.SHUTDOWN_CLIENT);
  }
}
