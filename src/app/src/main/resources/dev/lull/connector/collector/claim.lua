-- Moves the oldest entries of a list into a claim, or takes over the list's incomplete claim.
-- KEYS: the hash of claims, the list, and the list's lock if it has one.
-- Returns the record key, the claim's id and its entries, oldest first, or an empty array.
-- A claim is the MessagePack array {format version, key, id, instance, end of lease, entries}.
-- Redis does not undo a script that fails, so entries leave the list only once the claim is stored.
local key, id, instance, isOldestFirst = ARGV[1], ARGV[2], ARGV[3], ARGV[4] == 'RPUSH'
local MAX_ENTRIES, MAX_BYTES, LEASE_SECONDS = 500, 1048576, 10
local now = tonumber(redis.call('TIME')[1])
local entries = {}

local earlier = redis.call('HGET', KEYS[1], KEYS[2])
if earlier then
  local claim = cmsgpack.unpack(earlier)
  if claim[1] ~= 1 or (claim[4] ~= instance and claim[5] > now) then return {} end
  key, id, entries = claim[2], claim[3], claim[6]
else
  if KEYS[3] then
    -- A counter lock (INCR) is free at 0 and below. Any other lock is held while its key exists.
    local kind = redis.call('TYPE', KEYS[3]).ok
    local count = kind == 'string' and tonumber(redis.call('GET', KEYS[3]))
    if kind ~= 'none' and (not count or count > 0) then return {} end
  end
  if redis.call('TYPE', KEYS[2]).ok ~= 'list' then return {} end
  local bytes = 0
  while #entries < MAX_ENTRIES and bytes < MAX_BYTES do
    local entry = redis.call('LINDEX', KEYS[2], isOldestFirst and #entries or -1 - #entries)
    if not entry then break end
    entries[#entries + 1] = entry
    bytes = bytes + #entry
  end
  -- This trims nothing. If LTRIM is refused, the script fails here, and not after it has stored
  -- entries that would then be in both the claim and the list.
  redis.call('LTRIM', KEYS[2], 0, -1)
end

-- This deletes nothing, since no list has an empty name. Redis lets a script that has begun with a
-- delete finish past maxmemory, so a full Redis can still be drained.
redis.call('HDEL', KEYS[1], '')
redis.call('HSET', KEYS[1], KEYS[2], cmsgpack.pack({1, key, id, instance, now + LEASE_SECONDS, entries}))
if not earlier then
  redis.call('LTRIM', KEYS[2], isOldestFirst and #entries or 0, isOldestFirst and -1 or -1 - #entries)
end
return {key, id, unpack(entries)}
