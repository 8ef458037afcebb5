package dev.lull.streams.task;

import dev.lull.streams.progress.InputProgress;
import dev.lull.streams.store.DiskStores;

/**
 * What differs between the applications that run Lull's processors.
 *
 * @param holdsBackRecords whether a record whose schema is still being fetched stays in its topic.
 *     If not, its stream thread waits.
 * @param segmentRollMillis how long after a {@code forget} a task writes to its changelogs, or 0 if
 *     the application rolls their segments in another way
 */
public record StreamsHost(
    InputProgress.Factory progress,
    DiskStores stores,
    boolean holdsBackRecords,
    long segmentRollMillis) {}
