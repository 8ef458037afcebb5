package dev.lull.connector.gateway.guard;

import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.api.setting.ConfigNode;
import dev.lull.api.setting.JsonConfigParser;
import dev.lull.infra.http.HttpErrorException;
import dev.lull.infra.http.RequestHead;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.eclipse.jetty.http.HttpFields;
import org.junit.jupiter.api.Test;

class RateLimiterTest {
  private static RateLimiter limiter(int... ratesAndSeconds) {
    return new RateLimiter(
        IntStream.range(0, ratesAndSeconds.length / 2)
            .mapToObj(
                i ->
                    rule(
                        "{'rate':%d,'per':'%ds'}"
                            .formatted(ratesAndSeconds[2 * i], ratesAndSeconds[2 * i + 1]),
                        false))
            .toList(),
        null,
        "");
  }

  /** Makes a request and returns its {@code Retry-After}, or 0 if it was admitted. */
  private static int retryAfterSeconds(RateLimiter limiter, String client, long now) {
    return retryAfterSeconds(limiter, client, now, HttpFields.EMPTY);
  }

  private static int retryAfterSeconds(
      RateLimiter limiter, String client, long now, HttpFields headers) {
    try {
      limiter
          .admit(
              "r",
              client,
              new RequestHead("id", "POST", "/", "", headers, client, now),
              Optional.empty())
          .join();
      return 0;
    } catch (HttpErrorException error) {
      return Integer.parseInt(error.response().headers().get("Retry-After"));
    }
  }

  @Test
  void everyLimitAppliesAndARejectedRequestCountsAgainstNone() {
    RateLimiter limiter = limiter(1, 1, 3, 60);
    assertThat(
            LongStream.of(0, 500, 600, 1000, 2000, 3000, 60_000)
                .mapToObj(now -> retryAfterSeconds(limiter, "192.0.2.1", now)))
        .containsExactly(0, 1, 1, 0, 0, 57, 0);
  }

  /** A limiter with this rule, in a file that has Redis and a webhook that checks no API keys. */
  private static RateLimiter limiter(String rule) {
    return new RateLimiter(List.of(rule(rule, true)), null, "");
  }

  private static RateLimitRule rule(String json, boolean hasRedis) {
    ConfigNode node = JsonConfigParser.parse(json.replace('\'', '"'));
    return RateLimitRule.SETTINGS.read(node, values -> new RateLimitRule(values, hasRedis, false));
  }

  @Test
  void aTokenBucketAllowsItsBurstAndThenRefillsEvenly() {
    RateLimiter limiter = limiter("{'rate':6,'per':'1m','algorithm':'tokenBucket','burst':2}");
    assertThat(
            LongStream.of(0, 0, 0, 9999, 10_000, 9000, 15_000, 20_000, 900_000, 900_000, 900_000)
                .mapToObj(now -> retryAfterSeconds(limiter, "192.0.2.1", now)))
        .containsExactly(0, 0, 10, 1, 0, 10, 5, 0, 0, 0, 10);
  }

  @Test
  void aTokenBucketLosesNothingToRounding() {
    RateLimiter limiter = limiter("{'rate':7,'per':'1s','algorithm':'tokenBucket'}");
    assertThat(
            LongStream.rangeClosed(0, 10_000)
                .filter(now -> retryAfterSeconds(limiter, "192.0.2.1", now) == 0)
                .count())
        .isEqualTo(7 + 70);
  }

  @Test
  void keysThatAreNotCheckedAreCountedApartAndARequestWithoutOneByItsAddress() {
    RateLimiter limiter =
        limiter("{'rate':1,'per':'9s','by':'apiKey','header':'X-Tenant','shared':false}");
    assertThat(
            Stream.of("a", "b", "a", "", "")
                .map(
                    key ->
                        retryAfterSeconds(
                            limiter, "192.0.2.1", 0, HttpFields.build().add("x-tenant", key))))
        .containsExactly(0, 0, 9, 0, 9);
  }

  @Test
  void theAddressesOfOneSlash64AreOneClient() {
    RateLimiter limiter = limiter(1, 9);
    assertThat(
            Stream.of("2001:db8::1", "2001:db8:0:0:ffff::2", "2001:db8:0:1::1")
                .map(client -> retryAfterSeconds(limiter, client, 0)))
        .containsExactly(0, 9, 0);
  }

  @Test
  void aMillionAddressesTakeBoundedMemoryAndFreeNoClientThatKeepsTrying() {
    RateLimiter limiter = limiter(1, 60);
    int authenticated = 0;
    for (int n = 0; n < 1_000_000; n++) {
      retryAfterSeconds(limiter, "10." + (n >> 16) + "." + (n >> 8 & 255) + "." + (n & 255), 0);
      authenticated += n % 1000 == 0 && retryAfterSeconds(limiter, "192.0.2.1", 0) == 0 ? 1 : 0;
    }
    assertThat(authenticated).isOne();
    assertThat(limiter.budgetsInMemory()).isLessThanOrEqualTo(100_000);
  }
}
