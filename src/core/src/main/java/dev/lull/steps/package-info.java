/**
 * Internal. One package for each kind of step. A step imports only the {@code api} layer, and no
 * other step.
 */
package dev.lull.steps;
