package dev.lull.engine;

/** Declares one store of seen ids: the step that owns it, and its retention in milliseconds. */
public record SeenIdStoreSpec(String owner, long retention) {}
