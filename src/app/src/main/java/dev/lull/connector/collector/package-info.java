/** Internal. Moves the entries of Redis lists into a topic. */
package dev.lull.connector.collector;
