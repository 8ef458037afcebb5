/** Internal. What a step is, and all that it may use. This layer imports nothing else of Lull's. */
package dev.lull.api;
