package dev.lull.engine.state;

import dev.lull.api.step.ExpiringStore;
import dev.lull.api.step.FieldHasher;
import dev.lull.api.step.Slot;
import dev.lull.api.step.SlotAccess;
import dev.lull.api.step.SlotSpec;
import dev.lull.api.step.SlotSpec.Nothing;
import dev.lull.api.stored.KeyFormat;
import dev.lull.api.stored.StateDecoder;
import dev.lull.api.stored.StoredFormat;
import org.jspecify.annotations.Nullable;

/**
 * The {@link ExpiringStore}s of a partition. They share the chunks store, so they need no topic of
 * their own. An expiry time has a row apart from its value, so that moving it writes a few bytes.
 *
 * <p>Each id is also listed in one bucket: a slot whose timer is due shortly after the id's expiry
 * time. When it fires, the id is deleted, or moved to a later bucket if its time has moved. This
 * belongs to the engine, so values expire even if their step is removed from the file.
 */
public final class ExpiringValues {
  /**
   * The owner in the store keys of the buckets. A step's owner has a dot, so the two cannot clash.
   */
  private static final String OWNER = "expiry";

  /** A value is deleted at most this fraction of its lifetime after it has expired. */
  private static final int BUCKETS_PER_LIFETIME = 32;

  /** Keeps one firing short, so that a large bucket does not hold up the stream thread. */
  private static final int IDS_PER_TIMER = 64;

  private record Key(boolean isValue, byte[] id) {}

  /** Starts with the serial 0, which no chunk's key has. */
  private static final KeyFormat<Key> KEY =
      new KeyFormat<>(
          "ExpiringKey",
          (key, out) -> {
            out.writeLong(0);
            out.writeBoolean(key.isValue);
            out.writeBytes(key.id);
          },
          in -> {
            in.readLong();
            return new Key(in.readBoolean(), in.readBytes());
          });

  private static final StoredFormat<Long> EXPIRY =
      new StoredFormat<>("Expiry", (time, out) -> out.writeLong(time), StateDecoder::readLong);
  private static final StoredFormat<byte[]> ID =
      new StoredFormat<>("ExpiringId", (id, out) -> out.writeBytes(id), StateDecoder::readBytes);

  private final PartitionState state;
  private final StateStorage storage;
  private final SlotAccess<Nothing, byte[]> buckets;
  private final FieldHasher hasher = new FieldHasher();

  public ExpiringValues(PartitionState state, StateStorage storage) {
    this.state = state;
    this.storage = storage;
    this.buckets = state.open(OWNER, SlotSpec.ofMetadata(0, Nothing.FORMAT, ID), this::onBucketDue);
  }

  /** {@code number} tells the owner's stores apart, and must never change. */
  public <V> ExpiringStore<V> open(String owner, int number, StoredFormat<V> format) {
    return new ExpiringStore<>() {
      @Override
      public void keepUntil(String key, long time) {
        byte[] id = idOf(key);
        Long earlier = expiryOf(id);
        if (earlier == null) {
          addToBucket(id, time);
        } else if (earlier <= state.clock()) {
          storage.putChunk(valueKey(id), null);
        }
        storage.putChunk(expiryKey(id), EXPIRY.encode(time));
      }

      @Override
      public void put(String key, V value) {
        byte[] id = idOf(key);
        if (isLive(id)) {
          storage.putChunk(valueKey(id), format.encode(value));
        }
      }

      @Override
      public @Nullable V get(String key) {
        byte[] id = idOf(key);
        byte[] value = isLive(id) ? storage.getChunk(valueKey(id)) : null;
        return value == null ? null : format.decode(value);
      }

      @Override
      public void remove(String key) {
        byte[] valueKey = valueKey(idOf(key));
        if (storage.getChunk(valueKey) != null) {
          storage.putChunk(valueKey, null);
        }
      }

      /** Hashed, so that a record key, which may be a phone number, does not outlive its value. */
      private byte[] idOf(String key) {
        return hasher.add(owner).add(number).add(key).finish();
      }
    };
  }

  private void addToBucket(byte[] id, long expiry) {
    // Widths are powers of two, so that ids with similar lifetimes share their buckets.
    long width = Long.highestOneBit(Math.max(1, (expiry - state.clock()) / BUCKETS_PER_LIFETIME));
    long due = (expiry + width - 1) / width * width;
    Slot<Nothing, byte[]> bucket = buckets.find(Long.toString(due));
    if (bucket == null) {
      bucket = buckets.create(Long.toString(due), Nothing.NOTHING);
      bucket.setTimer(due);
    }
    bucket.add(id);
  }

  private void onBucketDue(Slot<Nothing, byte[]> bucket) {
    for (int i = 0; i < IDS_PER_TIMER && bucket.size() > 0; i++) {
      byte[] id = bucket.first();
      bucket.remove(0);
      Long expiry = expiryOf(id);
      if (expiry != null && expiry > state.clock()) {
        addToBucket(id, expiry);
      } else {
        storage.putChunk(valueKey(id), null);
        storage.putChunk(expiryKey(id), null);
      }
    }
    if (bucket.size() == 0) {
      bucket.delete();
    } else {
      bucket.setTimer(state.clock());
    }
  }

  private boolean isLive(byte[] id) {
    Long expiry = expiryOf(id);
    return expiry != null && expiry > state.clock();
  }

  private @Nullable Long expiryOf(byte[] id) {
    byte[] stored = storage.getChunk(expiryKey(id));
    return stored == null ? null : EXPIRY.decode(stored);
  }

  private static byte[] expiryKey(byte[] id) {
    return KEY.encode(new Key(false, id));
  }

  private static byte[] valueKey(byte[] id) {
    return KEY.encode(new Key(true, id));
  }
}
