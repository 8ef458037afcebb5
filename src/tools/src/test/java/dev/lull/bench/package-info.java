/** The benchmark behind {@code ops/bench}. {@code docs/performance.md} gives its method. */
package dev.lull.bench;
