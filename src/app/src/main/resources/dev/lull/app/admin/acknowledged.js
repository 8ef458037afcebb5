// Remembers, in this browser, which dead records the operator has acknowledged. Nothing changes in Kafka, so they can still be redriven.

const itemOf = (dead) => `lull acknowledged ${dead.topic} ${dead.name}`;

const newestOf = (dead) => Math.max(0, ...dead.causes.map((cause) => cause.latest.at));

/** Throws if the browser gives the page no storage. */
export function acknowledge(dead) {
  localStorage.setItem(itemOf(dead), JSON.stringify({ count: dead.count, newest: newestOf(dead) }));
}

/** A further dead record ends this. It may have an old timestamp, so the count is compared too. */
export function isAcknowledged(dead) {
  try {
    const seen = JSON.parse(localStorage.getItem(itemOf(dead)));
    return seen !== null && dead.count <= seen.count && newestOf(dead) <= seen.newest;
  } catch {
    return false;
  }
}
