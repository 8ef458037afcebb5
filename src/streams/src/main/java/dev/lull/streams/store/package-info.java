/** Internal. A task's state stores, and the hook that writes their changes before each commit. */
package dev.lull.streams.store;
