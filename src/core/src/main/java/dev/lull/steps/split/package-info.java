/** Internal. The {@code split} step: one record for each element of an array. */
package dev.lull.steps.split;
