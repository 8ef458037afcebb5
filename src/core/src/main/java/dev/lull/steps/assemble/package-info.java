/** Internal. The {@code assemble} step: puts parts that arrive in any order back into an array. */
package dev.lull.steps.assemble;
