/** Internal. The {@code dedupe} step: sets aside what a key has sent before. */
package dev.lull.steps.dedupe;
