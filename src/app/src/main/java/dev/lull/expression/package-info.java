/**
 * Internal. JSONata, evaluated within limits of time and memory, for every setting that takes an
 * expression.
 */
package dev.lull.expression;
