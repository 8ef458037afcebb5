package dev.lull.infra.rocksdb;

import java.util.Map;
import org.apache.kafka.streams.state.RocksDBConfigSetter;
import org.rocksdb.BlockBasedTableConfig;
import org.rocksdb.Cache;
import org.rocksdb.LRUCache;
import org.rocksdb.Options;
import org.rocksdb.WriteBufferManager;

/** Makes all RocksDB stores of the process share one memory budget. */
public final class RocksDbMemoryConfig implements RocksDBConfigSetter {

  private static final long TOTAL_BYTES = 256L << 20;
  private static final long WRITE_BUFFER_BYTES = 128L << 20;

  /** Initialized on first use, by which time RocksDB's native library is loaded. */
  private static final class Budget {
    private static final Cache CACHE = new LRUCache(TOTAL_BYTES);
    private static final WriteBufferManager WRITE_BUFFERS =
        new WriteBufferManager(WRITE_BUFFER_BYTES, CACHE);
  }

  public RocksDbMemoryConfig() {}

  @Override
  public void setConfig(String store, Options options, Map<String, Object> settings) {
    BlockBasedTableConfig table = (BlockBasedTableConfig) options.tableFormatConfig();
    options.setTableFormatConfig(
        table.setBlockCache(Budget.CACHE).setCacheIndexAndFilterBlocks(true));
    options.setWriteBufferManager(Budget.WRITE_BUFFERS);
  }

  /** Closes nothing, because the shared cache outlives every store. */
  @Override
  public void close(String store, Options options) {}
}
