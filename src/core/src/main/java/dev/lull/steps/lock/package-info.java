/** Internal. The {@code lock} step: passes a record once its lock in Redis is taken. */
package dev.lull.steps.lock;
