package dev.lull.connector.gateway.guard;

import static java.util.Objects.requireNonNullElse;

import com.nimbusds.jose.KeySourceException;
import com.nimbusds.jose.jwk.JWK;
import com.nimbusds.jose.jwk.JWKSelector;
import com.nimbusds.jose.jwk.JWKSet;
import com.nimbusds.jose.jwk.source.JWKSetCacheRefreshEvaluator;
import com.nimbusds.jose.jwk.source.JWKSetUnavailableException;
import com.nimbusds.jose.jwk.source.JWKSource;
import com.nimbusds.jose.jwk.source.JWKSourceBuilder;
import com.nimbusds.jose.jwk.source.RateLimitReachedException;
import com.nimbusds.jose.jwk.source.URLBasedJWKSetSource;
import com.nimbusds.jose.proc.SecurityContext;
import com.nimbusds.jose.util.DefaultResourceRetriever;
import dev.lull.infra.http.HttpClients;
import java.net.MalformedURLException;
import java.net.URI;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A token issuer's public keys (its JWKS), fetched and cached. A key that is not found is unknown
 * only if the last fetch succeeded. Otherwise nothing can be said of it, and {@link #get} throws.
 */
final class IssuerKeys implements JWKSource<SecurityContext> {
  static final long CACHE_TTL_MILLIS = TimeUnit.MINUTES.toMillis(10);

  private static final Logger LOG = LoggerFactory.getLogger(IssuerKeys.class);
  private static final int MAX_RESPONSE_BYTES = 1 << 20;

  private final AtomicBoolean hasFetchFailed = new AtomicBoolean();
  private final JWKSource<SecurityContext> cached;

  /** Both times are in milliseconds. */
  IssuerKeys(URI url, int timeout, long cooldown) {
    try {
      cached =
          JWKSourceBuilder.create(new Fetcher(url, timeout))
              .cache(CACHE_TTL_MILLIS, timeout)
              .refreshAheadCache(false)
              .rateLimited(cooldown)
              .outageTolerant(TimeUnit.HOURS.toMillis(1))
              .build();
    } catch (MalformedURLException e) {
      throw new IllegalStateException("expected an address that its type has checked", e);
    }
  }

  @Override
  public List<JWK> get(JWKSelector selector, @Nullable SecurityContext context)
      throws KeySourceException {
    List<JWK> keys;
    try {
      keys = cached.get(selector, context);
    } catch (RateLimitReachedException fetchedJustNow) {
      keys = List.of();
    }
    if (keys.isEmpty() && hasFetchFailed.get()) {
      throw new JWKSetUnavailableException("the last fetch failed");
    }
    return keys;
  }

  /** Notes how each fetch ends, which the caches above it would hide. */
  private final class Fetcher extends URLBasedJWKSetSource<SecurityContext> {
    private final String origin;

    Fetcher(URI url, int timeout) throws MalformedURLException {
      super(url.toURL(), new DefaultResourceRetriever(timeout, timeout, MAX_RESPONSE_BYTES));
      origin = HttpClients.originOf(url);
    }

    @Override
    public JWKSet getJWKSet(
        JWKSetCacheRefreshEvaluator evaluator, long now, @Nullable SecurityContext context)
        throws KeySourceException {
      try {
        JWKSet keys = super.getJWKSet(evaluator, now, context);
        if (hasFetchFailed.getAndSet(false)) {
          LOG.info("The keys of 'jwks' at {} can be fetched again", origin);
        }
        return keys;
      } catch (KeySourceException e) {
        if (!hasFetchFailed.getAndSet(true)) {
          // The cause's message may have the whole address, whose query may be a secret.
          LOG.warn(
              "The keys of 'jwks' at {} cannot be fetched ({}), so a token whose key is not cached gets a 503",
              origin,
              requireNonNullElse(e.getCause(), e).getClass().getSimpleName());
        }
        throw e;
      }
    }
  }
}
