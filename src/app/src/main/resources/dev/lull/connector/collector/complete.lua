-- Deletes a claim that Kafka has acknowledged, and keeps its oversized (refused) entries.
-- KEYS: the hash of claims, and the list for refused entries.
-- ARGV: the list's name, the claim's id, and the positions of its refused entries.
local stored = redis.call('HGET', KEYS[1], ARGV[1])
local claim = stored and cmsgpack.unpack(stored)
if not claim or claim[3] ~= ARGV[2] then return 0 end
if #ARGV > 2 then
  -- This deletes nothing. It lets the script finish past maxmemory, and fails it before the push if
  -- HDEL is refused.
  redis.call('HDEL', KEYS[1], '')
  local refused = {}
  for i = 3, #ARGV do refused[#refused + 1] = claim[6][tonumber(ARGV[i])] end
  redis.call('RPUSH', KEYS[2], unpack(refused))
end
redis.call('HDEL', KEYS[1], ARGV[1])
return 1
