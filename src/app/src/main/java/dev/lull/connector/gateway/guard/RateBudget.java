package dev.lull.connector.gateway.guard;

/** What one client has left under one rate limit. Immutable. All times are in milliseconds. */
sealed interface RateBudget {
  static RateBudget full(RateLimitRule rule, long now) {
    Integer burst = rule.burst;
    return burst == null
        ? new FixedWindow(rule, now + rule.per, 0)
        : new TokenBucket(rule, burst, now, 0);
  }

  /** This budget with what it has regained by now. */
  RateBudget at(long now);

  /** How long the client must wait before its next request, or 0. */
  long waitAt(long now);

  RateBudget afterRequest();

  /** A window that starts with the client's first request. */
  record FixedWindow(RateLimitRule rule, long end, int used) implements RateBudget {
    @Override
    public RateBudget at(long now) {
      return end > now ? this : full(rule, now);
    }

    @Override
    public long waitAt(long now) {
      return used < rule.rate ? 0 : end - now;
    }

    @Override
    public RateBudget afterRequest() {
      return new FixedWindow(rule, end, used + 1);
    }
  }

  /**
   * A bucket that refills evenly. A request adds {@code per} to {@code spent} and a millisecond
   * takes {@code rate} away, so that only whole numbers occur and no rounding error builds up.
   */
  record TokenBucket(RateLimitRule rule, int burst, long updatedAt, double spent)
      implements RateBudget {
    @Override
    public RateBudget at(long now) {
      // Requests on different threads may be counted out of order.
      return now <= updatedAt
          ? this
          : new TokenBucket(
              rule, burst, now, Math.max(0, spent - (double) (now - updatedAt) * rule.rate));
    }

    @Override
    public long waitAt(long now) {
      return (long) Math.ceil(Math.max(0, spent - (double) (burst - 1) * rule.per) / rule.rate);
    }

    @Override
    public RateBudget afterRequest() {
      return new TokenBucket(rule, burst, updatedAt, spent + rule.per);
    }
  }
}
