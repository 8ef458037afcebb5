application: app-3a58d9a
redis: {url: "${REDIS_URL}"}
http: {port: "${HTTP_PORT}"}
webhooks:
  chat: {to: "3a58d9a.chat", key: user}
pipelines:
  chat:
    from: "3a58d9a.chat"
    to: "3a58d9a.chat.out"
    partitions: 2
    steps:
      - dedupe: {id: id, within: 1h}
      - debounce: {silence: 1m, keywords: [now]}
  turns:
    from: "3a58d9a.turns"
    to: "3a58d9a.turns.out"
    partitions: 2
    steps:
      - debounce: {silence: 1m, keywords: [now], whileBusy: supersede, maxCarry: 2, busyTimeout: 1h}
  parts:
    from: "3a58d9a.parts"
    to: "3a58d9a.parts.out"
    partitions: 1
    steps:
      - assemble: {size: 3, position: at, group: group, timeout: 1m}
  asks:
    from: "3a58d9a.asks"
    to: "3a58d9a.asks.out"
    partitions: 1
    steps:
      - join: {results: "3a58d9a.answers", collect: [n], timeout: 1m}
  limited:
    from: "3a58d9a.limited"
    to: "3a58d9a.limited.out"
    partitions: 1
    steps:
      - limit: {rate: 3, per: 1m, over: delay}
  locked:
    from: "3a58d9a.locked"
    to: "3a58d9a.locked.out"
    partitions: 1
    steps:
      - lock: {ttl: 1h, maxWait: 0}
workers:
  jobs:
    from: "3a58d9a.jobs"
    to: "3a58d9a.jobs.out"
    http: {url: "${ENDPOINT_URL}", timeout: 5m}
    drain: 100ms
