/** Internal. Text files in any common encoding, and the instance's local data directory. */
package dev.lull.infra.files;
