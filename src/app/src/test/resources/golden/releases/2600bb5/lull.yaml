application: app-2600bb5
plugins: [tally.jar]
redis: {url: "${REDIS_URL}"}
http: {port: "${HTTP_PORT}"}
webhooks:
  chat: {to: "2600bb5.chat", key: user}
pipelines:
  chat:
    from: "2600bb5.chat"
    to: "2600bb5.chat.out"
    partitions: 2
    steps:
      - dedupe: {id: id, within: 1h}
      - debounce: {silence: 1m, keywords: [now]}
  turns:
    from: "2600bb5.turns"
    to: "2600bb5.turns.out"
    partitions: 2
    steps:
      - debounce: {silence: 1m, keywords: [now], whileBusy: supersede, maxCarry: 2, busyTimeout: 1h}
  parts:
    from: "2600bb5.parts"
    to: "2600bb5.parts.out"
    partitions: 1
    steps:
      - assemble: {size: 3, position: at, group: group, timeout: 1m}
  asks:
    from: "2600bb5.asks"
    to: "2600bb5.asks.out"
    partitions: 1
    steps:
      - join: {results: "2600bb5.answers", collect: [n], timeout: 1m}
  limited:
    from: "2600bb5.limited"
    to: "2600bb5.limited.out"
    partitions: 1
    steps:
      - limit: {rate: 3, per: 1m, over: delay}
  locked:
    from: "2600bb5.locked"
    to: "2600bb5.locked.out"
    partitions: 1
    steps:
      - lock: {ttl: 1h, maxWait: 0}
  keyed:
    from: "2600bb5.keyed"
    to: "2600bb5.keyed.out"
    key: user
    partitions: 2
    steps:
      - dedupe: {id: id, within: 1h}
      - debounce: {silence: 1m}
  history:
    from: "2600bb5.history"
    to: "2600bb5.history.out"
    partitions: 1
    steps:
      - debounce: {silence: 1m, keywords: [now], whileBusy: hold, busyTimeout: 1h, history: 3}
  tally:
    from: "2600bb5.tally"
    to: "2600bb5.tally.out"
    partitions: 1
    steps:
      - tally-up: {after: 1m}
workers:
  jobs:
    from: "2600bb5.jobs"
    to: "2600bb5.jobs.out"
    http: {url: "${ENDPOINT_URL}", timeout: 5m}
    drain: 100ms
