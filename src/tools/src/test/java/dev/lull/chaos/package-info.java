/** The fault runs behind {@code ops/chaos}. {@code docs/guarantees.md} lists them. */
package dev.lull.chaos;
