-- Takes a slot from both the campaign and the account, or from neither.
-- KEYS: their counts for the day. ARGV: their limits, then the TTL in seconds.
for i, key in ipairs(KEYS) do
  if tonumber(redis.call('GET', key) or 0) >= tonumber(ARGV[i]) then
    return 0
  end
end
for _, key in ipairs(KEYS) do
  if redis.call('INCR', key) == 1 then
    redis.call('EXPIRE', key, ARGV[3])
  end
end
return 1
