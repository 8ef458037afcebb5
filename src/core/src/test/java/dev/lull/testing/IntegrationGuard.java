package dev.lull.testing;

import java.util.HashSet;
import java.util.Set;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.BeforeAllCallback;
import org.junit.jupiter.api.extension.BeforeEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/**
 * Fails a test that uses a broker, Redis or a child process without the tag {@value #TAG}, which
 * {@code ops/quick-test} excludes. JUnit registers it for every test, through {@code
 * META-INF/services}. It relies on each JVM running one test at a time.
 */
public final class IntegrationGuard
    implements BeforeAllCallback, BeforeEachCallback, AfterEachCallback {
  public static final String TAG = "integration";

  /** Null outside JUnit, as in the fault runs and the benchmark. */
  private static volatile Set<String> currentTags;

  /** Called by each fixture before it starts {@code what}. */
  static void check(String what) {
    Set<String> tags = currentTags;
    if (tags != null && !tags.contains(TAG)) {
      throw new AssertionError(
          "this test uses " + what + ", so it or its class needs @Tag(IntegrationGuard.TAG)");
    }
  }

  @Override
  public void beforeAll(ExtensionContext context) {
    enter(context);
  }

  @Override
  public void beforeEach(ExtensionContext context) {
    enter(context);
  }

  /**
   * The next test's fields are initialized before its {@link #beforeEach}, under the class's tags.
   */
  @Override
  public void afterEach(ExtensionContext context) {
    ExtensionContext testClass = context;
    while (testClass.getTestMethod().isPresent()) {
      testClass = testClass.getParent().orElseThrow();
    }
    enter(testClass);
  }

  /** An invocation of a parameterized class has no tags itself, so its parents' count too. */
  private static void enter(ExtensionContext context) {
    Set<String> tags = new HashSet<>();
    for (ExtensionContext each = context; each != null; each = each.getParent().orElse(null)) {
      tags.addAll(each.getTags());
    }
    currentTags = tags;
  }
}
