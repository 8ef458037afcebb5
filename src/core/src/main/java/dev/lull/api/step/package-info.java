/** Internal. The contract between a step and the engine: messages, signals, state and limits. */
package dev.lull.api.step;
