/** Internal. The stored state that both the windows and the turns of {@code debounce} use. */
package dev.lull.steps.debounce.state;
