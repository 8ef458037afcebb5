-- Applies fixed-window rate limits to one request.
-- KEYS: one counter for each limit. ARGV: each limit's rate and window length in milliseconds.
-- Counts the request and returns 0, or returns the milliseconds to wait if a limit is reached.
local wait = 0
for i, key in ipairs(KEYS) do
  if tonumber(redis.call('GET', key) or 0) >= tonumber(ARGV[2 * i - 1]) then
    wait = math.max(wait, 1, redis.call('PTTL', key))
  end
end
if wait == 0 then
  for i, key in ipairs(KEYS) do
    if redis.call('INCR', key) == 1 then redis.call('PEXPIRE', key, ARGV[2 * i]) end
  end
end
return wait
