package dev.lull.engine;

import dev.lull.codec.ValueReader;
import dev.lull.codec.ValueWriter;
import dev.lull.lock.Locks;

/**
 * A pipeline with all that its partitions share.
 *
 * @param deadCapacity the largest record that the dead topic takes
 * @param releasesStranded whether the messages of a step that is gone go dead, or wait for it
 */
public record Setup(
    Pipeline pipeline,
    ValueReader reader,
    ValueWriter writer,
    long deadCapacity,
    boolean releasesStranded,
    Observer observer,
    Locks locks) {}
