-- Takes, renews or releases a lock.
-- KEYS: the lock and, if the lock holds a user-defined value, the key that holds the owner's token.
-- Returns 1 on success. Otherwise it returns the current holder's value, or 0.
local action, value, token, ttl = ARGV[1], ARGV[2], ARGV[3], ARGV[4]

if action == 'TAKE' and redis.call('SET', KEYS[1], value, 'NX', 'PX', ttl) then
  if KEYS[2] then redis.call('SET', KEYS[2], token, 'PX', ttl) end
  return 1
end

-- A key that is not a string also counts as a held lock.
if redis.call('TYPE', KEYS[1]).ok ~= 'string' or redis.call('STRLEN', KEYS[1]) > 65536 then
  return 0
end
local holder = redis.call('GET', KEYS[1])
if holder ~= value or (KEYS[2] and redis.call('GET', KEYS[2]) ~= token) then
  return holder
end
for _, key in ipairs(KEYS) do
  if action == 'TAKE' or action == 'RENEW' then redis.call('PEXPIRE', key, ttl) else redis.call('DEL', key) end
end
return 1
