/**
 * Internal. The RocksDB of a state store, and the memory budget that all such stores of a process
 * share.
 */
package dev.lull.infra.rocksdb;
