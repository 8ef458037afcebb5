package dev.lull.connector.gateway.provider;

/**
 * The values of {@code include}: kinds of event that are skipped unless a webhook asks for them.
 */
enum OptionalKind {
  REACTIONS("reaction"),
  NOTICES("notice"),
  CHECKOUTS("checkout");

  private final String kind;

  OptionalKind(String kind) {
    this.kind = kind;
  }

  /** The label under which such an event is counted when it is skipped. */
  String kind() {
    return kind;
  }
}
