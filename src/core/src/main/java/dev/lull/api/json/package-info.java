/** Internal. JSON values that keep their original bytes, and the paths that select from them. */
package dev.lull.api.json;
