package dev.lull.connector.worker;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * How a worker takes part in turns.
 *
 * @param done the topic for its signals within a turn: its own {@code done}, or else that of the
 *     later worker that ends the turn
 * @param keepalive the milliseconds between its {@code keepalive} signals
 * @param interrupts the topics whose interrupts it honours
 * @param warnings the ways in which it could leave a turn to its timeout
 */
record TurnChain(
    @Nullable String done, long keepalive, List<String> interrupts, List<String> warnings) {}
