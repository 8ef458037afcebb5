/** Internal. Reads and writes Avro values, with or without a schema registry. */
package dev.lull.codec;
