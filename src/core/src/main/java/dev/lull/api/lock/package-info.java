/**
 * Internal. The interface through which steps and workers take distributed locks, and its settings.
 */
package dev.lull.api.lock;
