/**
 * What a step of a user's own implements and calls; start at {@link
 * dev.lull.api.plugin.StepPlugin}. These classes stay compatible from one release to the next.
 */
package dev.lull.api.plugin;
