package dev.lull.api.report;

import java.util.Locale;

/** The status of a tracked request. It is stored by ordinal, so add constants only at the end. */
public enum RequestStatus {
  PENDING,
  PROCESSING,
  COMPLETED,
  ASIDE,
  TIMEOUT,
  ERROR;

  public boolean isFinal() {
    return this != PENDING && this != PROCESSING;
  }

  public String wireName() {
    return name().toLowerCase(Locale.ROOT);
  }
}
