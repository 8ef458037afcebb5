package dev.lull.api.json;

import com.fasterxml.jackson.databind.node.DecimalNode;
import java.math.BigDecimal;

/**
 * A JSON number that keeps its original text: {@code 1.10}, {@code -0.0} and {@code 1e5} stay as
 * written.
 */
final class ExactNumber extends DecimalNode {
  private static final long serialVersionUID = 1;

  private final String originalText;

  ExactNumber(String originalText) {
    super(new BigDecimal(originalText));
    this.originalText = originalText;
  }

  @Override
  public String asText() {
    return originalText;
  }
}
