/**
 * Lull's steps as a library for Kafka Streams applications, and the classes of the records that
 * they write. Start reading at {@link dev.lull.kstream.LullSteps}.
 *
 * <p>The public classes of this package keep working from one release to the next.
 */
package dev.lull.kstream;
