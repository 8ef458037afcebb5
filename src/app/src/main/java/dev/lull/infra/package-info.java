/** Internal. Thin wrappers of the outside world. This layer imports only {@code api}. */
package dev.lull.infra;
