/** Internal. The Redis connection, its Lua scripts, and locks kept in Redis. */
package dev.lull.infra.redis;
