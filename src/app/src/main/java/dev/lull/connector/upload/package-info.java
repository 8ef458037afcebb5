/** Internal. Moves image files into datasets, and writes a record for each. */
package dev.lull.connector.upload;
