# Take over from an n8n workflow step by step: drain the lists that it fills, and let a batch pass
# only while no run of that workflow holds the conversation's lock.
redis:
  url: ${REDIS_URL:-redis://127.0.0.1:6379}
collectors:
  old-bot: {match: "messages_{key}", lock: "lock_{key}", to: chat.in}
pipelines:
  chat:
    from: chat.in
    steps:
      - debounce: {silence: 2s}
      - lock: {key: "executions:{key}", ttl: 120s}
    to: chat.out
