/** Internal. Runs one partition of a pipeline in memory, on the clock of its input. */
package dev.lull.engine.replay;
