package dev.lull.kstream;

/**
 * One element of a message that {@link LullSteps#scatter} has handed out.
 *
 * @param <E> the elements
 * @param promiseId the id that its result must give back
 * @param position its place in the message's list, from 0
 * @param size the length of that list
 * @param payload the element
 */
public record Task<E>(String promiseId, int position, int size, E payload) {}
