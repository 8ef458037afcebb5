/** Internal. The {@code map} and {@code filter} steps. */
package dev.lull.steps.expression;
