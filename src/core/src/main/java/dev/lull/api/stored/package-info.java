/** Internal. The versioned binary formats of state stores and internal topics. */
package dev.lull.api.stored;
